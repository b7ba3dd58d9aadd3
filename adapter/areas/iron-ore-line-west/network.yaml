# One of two areas that share the built-in line.
# Written by benchmarks/made_areas.py. Every figure is illustrative.
format: 2
name: iron-ore-line-west
timezone: Europe/Oslo

classes:
  ore-loaded:
    category: freight
    length_m: 750
    speed_kmh: 60
    accelerate_s: 120
    brake_s: 60
    no_stop: [Björkliden, Rombak, Stordalen]
    penalty: 0=1.5
  ore-empty: {category: freight, length_m: 750, speed_kmh: 70, accelerate_s: 60, brake_s: 30}
  freight: {category: freight, length_m: 500, speed_kmh: 85, accelerate_s: 45, brake_s: 20}
  passenger: {category: passenger, length_m: 200, speed_kmh: 100, penalty: 0=0.5 300=1}

stations:
  Narvik:
    km: 0
    tracks: {'1': {length_m: 900, platform: true}, '2': {length_m: 900}, '3': {length_m: 900}, '4': {length_m: 900}}
  Djupvik: {km: 6.5, tracks: {'1': {length_m: 850}, '2': {length_m: 780}}}
  Straumsnes: {km: 13.8, tracks: {'1': {length_m: 850}, '2': {length_m: 780}}}
  Rombak: {km: 20.9, tracks: {'1': {length_m: 850, platform: true}, '2': {length_m: 520}}}
  Katterat: {km: 29.7, tracks: {'1': {length_m: 850, platform: true}, '2': {length_m: 780}}}
  Søsterbekk: {km: 35.8}
  Bjørnfjell:
    km: 40.4
    tracks: {'1': {length_m: 850, platform: true}, '2': {length_m: 780, platform: true}, '3': {length_m: 520}}
  Riksgränsen: {km: 43, tracks: {'1': {length_m: 850, platform: true}}}
  Vassijaure:
    km: 50.2
    tracks: {'1': {length_m: 850, platform: true}, '2': {length_m: 780, platform: true}, '3': {length_m: 520}}
  Kopparåsen: {km: 59.1, tracks: {'1': {length_m: 850}, '2': {length_m: 520}}}
  Björkliden: {km: 68, tracks: {'1': {length_m: 850, platform: true}, '2': {length_m: 780}}}
  Abisko:
    km: 77.2
    tracks: {'1': {length_m: 850, platform: true}, '2': {length_m: 780, platform: true}, '3': {length_m: 520}}
  Stordalen: {km: 87.5, tracks: {'1': {length_m: 850}, '2': {length_m: 520}}}
  Kaisepakte: {km: 98, tracks: {'1': {length_m: 850}, '2': {length_m: 780}}}
  Stenbacken: {km: 108.6, neighbour: iron-ore-line-east}

links:
  - {between: [Narvik, Djupvik]}
  - {between: [Djupvik, Straumsnes], speed_kmh: 70}
  - {between: [Straumsnes, Rombak], speed_kmh: 70}
  - {between: [Rombak, Katterat], speed_kmh: 70}
  - {between: [Katterat, Søsterbekk], speed_kmh: 70}
  - {between: [Søsterbekk, Bjørnfjell], speed_kmh: 70}
  - {between: [Bjørnfjell, Riksgränsen]}
  - {between: [Riksgränsen, Vassijaure]}
  - {between: [Vassijaure, Kopparåsen]}
  - {between: [Kopparåsen, Björkliden]}
  - {between: [Björkliden, Abisko]}
  - {between: [Abisko, Stordalen]}
  - {between: [Stordalen, Kaisepakte]}
  - {between: [Kaisepakte, Stenbacken]}

policy:
  wait_outside: false
  charge_line_stops: true
