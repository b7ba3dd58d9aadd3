# Who is told of an alert. Until the address below is yours, nobody is, and MeetpassAlertsUndelivered says so.
route:
  receiver: on-call
  group_by: [area]  # one message for all that is wrong in an area
  group_wait: 10s
  group_interval: 1m
  repeat_interval: 4h
  routes:
    - matchers: [severity="critical"]
      repeat_interval: 15m

receivers:
  - name: on-call
    # Alertmanager also sends mail, and speaks to most pagers and chats: see its email_configs and the like.
    webhook_configs:
      - url: http://on-call.invalid/meetpass
        send_resolved: true
