# One of two areas that share the built-in line.
# Written by benchmarks/made_areas.py. Every figure is illustrative.
format: 2
name: iron-ore-line-east
timezone: Europe/Oslo

classes:
  ore-loaded: {category: freight, length_m: 750, speed_kmh: 60, accelerate_s: 120, brake_s: 60, penalty: 0=1.5}
  ore-empty: {category: freight, length_m: 750, speed_kmh: 70, accelerate_s: 60, brake_s: 30}
  freight: {category: freight, length_m: 500, speed_kmh: 85, accelerate_s: 45, brake_s: 20}
  passenger: {category: passenger, length_m: 200, speed_kmh: 100, penalty: 0=0.5 300=1}

stations:
  Stenbacken: {km: 108.6, neighbour: iron-ore-line-west, tracks: {'1': {length_m: 850}, '2': {length_m: 780}}}
  Torneträsk: {km: 118.9, tracks: {'1': {length_m: 850, platform: true}, '2': {length_m: 780}}}
  Bergfors: {km: 129, tracks: {'1': {length_m: 850}, '2': {length_m: 780}}}
  Rensjön: {km: 138.8, tracks: {'1': {length_m: 850}, '2': {length_m: 780}}}
  Rautas: {km: 148.9, tracks: {'1': {length_m: 850}, '2': {length_m: 520}}}
  Krokvik: {km: 158.7, tracks: {'1': {length_m: 850}, '2': {length_m: 780}}}
  Kiruna:
    km: 168
    tracks: {'1': {length_m: 900, platform: true}, '2': {length_m: 900}, '3': {length_m: 900}, '4': {length_m: 900}}

links:
  - {between: [Stenbacken, Torneträsk]}
  - {between: [Torneträsk, Bergfors]}
  - {between: [Bergfors, Rensjön]}
  - {between: [Rensjön, Rautas]}
  - {between: [Rautas, Krokvik]}
  - {between: [Krokvik, Kiruna]}

policy:
  wait_outside: false
  charge_line_stops: true
