# docs/operations.md has a runbook entry for each of these, under its name.
groups:
  - name: meetpass
    rules:
      - alert: MeetpassDown
        # Under Kubernetes the job has any name, and a pod that has gone is no target at all. So the last line
        # looks for an area that has reported within a day, and no longer does.
        expr: |
          group without (exported_area) (
            up{job="meetpass"} == 0
            or up{app_kubernetes_io_name="meetpass"} == 0
            or meetpass_broker_connected == 0
            or (last_over_time(meetpass_info[1d]) unless on (area, namespace) meetpass_info)
          )
        for: 30s
        labels: {severity: critical}
        annotations: {summary: "{{ $labels.area }}: The service is down, or cut off from the broker"}
      - alert: MeetpassMissedDeadlines
        expr: increase(meetpass_missed_deadlines_total[5m]) > 2
        for: 1m
        labels: {severity: warning}
        annotations: {summary: "{{ $labels.area }}: Cycles overrun their deadline"}
      - alert: MeetpassNoPlan
        expr: meetpass_state{state="holding"} == 1
        for: 1m
        labels: {severity: critical}
        annotations: {summary: "{{ $labels.area }}: No routes are being requested"}
      - alert: MeetpassStaleFeed
        expr: meetpass_alerts{kind="stale"} > 0 or meetpass_feed_age_seconds < 0
        for: 30s
        labels: {severity: critical}
        annotations: {summary: "{{ $labels.area }}: The feed, or a train, has gone silent"}
      - alert: MeetpassGuardActive
        expr: meetpass_state{state="guarded"} == 1
        for: 1m
        labels: {severity: warning}
        annotations: {summary: "{{ $labels.area }}: The guard is holding trains at safe places"}
      - alert: MeetpassDeadlock
        expr: meetpass_alerts{kind=~"deadlock|contradiction|take_over"} > 0
        for: 15s
        labels: {severity: critical}
        annotations: {summary: "{{ $labels.area }}: Trains need a dispatcher to sort them out"}
      - alert: MeetpassValidationOverdue
        expr: meetpass_validations_overdue > 0
        for: 2m
        labels: {severity: warning}
        annotations: {summary: "{{ $labels.area }}: A route is waiting for a dispatcher's approval"}
      - alert: MeetpassLostEvents
        expr: increase(meetpass_missed_events_total[5m]) > 0
        labels: {severity: warning}
        annotations: {summary: "{{ $labels.area }}: Events from the field never arrived"}
      - alert: MeetpassJournalFailure
        expr: meetpass_journal_healthy == 0
        labels: {severity: critical}
        annotations: {summary: "{{ $labels.area }}: The journal cannot be written"}
      - alert: MeetpassStandstill
        expr: meetpass_alerts{kind=~"standstill|overrun|unanswered"} > 0
        for: 2m
        labels: {severity: warning}
        annotations: {summary: "{{ $labels.area }}: A train, a blockage or a cancel is overdue"}
      - alert: MeetpassServiceTrouble
        expr: meetpass_alerts{kind="service"} > 0
        for: 15s
        labels: {severity: critical}
        annotations: {summary: "{{ $labels.area }}: The service has lost messages, its solver, or survived a fault"}
  - name: meetpass-bridge
    rules:
      - alert: MeetpassBridgeDown
        expr: |
          up{job="meetpass-bridge"} == 0
          or meetpass_bridge_ready == 0
          or (last_over_time(meetpass_bridge_ready[1d]) unless on (area, namespace) meetpass_bridge_ready)
        for: 2m
        labels: {severity: warning}
        annotations: {summary: "{{ $labels.area }}: The bridge is down, or cut off from its feed or the broker"}
      - alert: MeetpassBridgeFeedStuck
        expr: time() - meetpass_bridge_feed_time_seconds > 1800 and meetpass_bridge_ready == 1
        for: 5m
        labels: {severity: warning}
        annotations: {summary: "{{ $labels.area }}: The bridge's feed answers, but has nothing new"}
  - name: meetpass-alerting
    rules:
      - alert: MeetpassAlertsUndelivered
        expr: |
          group by (job) (up{job="alertmanager"} == 0 or increase(alertmanager_notifications_failed_total[15m]) > 0)
        for: 1m
        labels: {severity: warning}
        annotations: {summary: "Alertmanager is down, or cannot reach whom it should tell"}
