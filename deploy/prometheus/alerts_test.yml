# promtool test rules alerts_test.yml: each alert once firing and once quiet.
rule_files: [alerts.yml]
evaluation_interval: 15s
tests:
  - interval: 1m
    input_series: [{series: 'up{job="meetpass",area="a"}', values: 1x5 0x10}]
    alert_rule_test:
      - alertname: MeetpassDown
        eval_time: 10m
        exp_alerts:
          - exp_labels: {area: a, severity: critical, job: meetpass}
            exp_annotations: {summary: "a: The service is down, or cut off from the broker"}
  - interval: 1m
    input_series: [{series: 'up{job="meetpass",area="a"}', values: 1x15}]
    alert_rule_test: [{alertname: MeetpassDown, eval_time: 10m, exp_alerts: []}]
  - interval: 1m
    input_series: [{series: 'meetpass_missed_deadlines_total{area="a"}', values: 0+2x15}]
    alert_rule_test:
      - alertname: MeetpassMissedDeadlines
        eval_time: 10m
        exp_alerts:
          - exp_labels: {area: a, severity: warning}
            exp_annotations: {summary: "a: Cycles overrun their deadline"}
  - interval: 1m
    input_series: [{series: 'meetpass_missed_deadlines_total{area="a"}', values: 0x7 1x8}]
    alert_rule_test: [{alertname: MeetpassMissedDeadlines, eval_time: 10m, exp_alerts: []}]
  - interval: 1m
    input_series: [{series: 'meetpass_state{area="a",state="holding"}', values: 0x5 1x10}]
    alert_rule_test:
      - alertname: MeetpassNoPlan
        eval_time: 10m
        exp_alerts:
          - exp_labels: {area: a, severity: critical, state: holding}
            exp_annotations: {summary: "a: No routes are being requested"}
  - interval: 1m
    input_series: [{series: 'meetpass_state{area="a",state="holding"}', values: 0x15}]
    alert_rule_test: [{alertname: MeetpassNoPlan, eval_time: 10m, exp_alerts: []}]
  - interval: 1m
    input_series: [{series: 'meetpass_alerts{area="a",kind="stale"}', values: 0x5 1x10}]
    alert_rule_test:
      - alertname: MeetpassStaleFeed
        eval_time: 10m
        exp_alerts:
          - exp_labels: {area: a, severity: critical, kind: stale}
            exp_annotations: {summary: "a: The feed, or a train, has gone silent"}
  - interval: 1m
    input_series: [{series: 'meetpass_alerts{area="a",kind="stale"}', values: 0x15}]
    alert_rule_test: [{alertname: MeetpassStaleFeed, eval_time: 10m, exp_alerts: []}]
  - interval: 1m
    input_series: [{series: 'meetpass_state{area="a",state="guarded"}', values: 0x5 1x10}]
    alert_rule_test:
      - alertname: MeetpassGuardActive
        eval_time: 10m
        exp_alerts:
          - exp_labels: {area: a, severity: warning, state: guarded}
            exp_annotations: {summary: "a: The guard is holding trains at safe places"}
  - interval: 1m
    input_series: [{series: 'meetpass_state{area="a",state="guarded"}', values: 0x15}]
    alert_rule_test: [{alertname: MeetpassGuardActive, eval_time: 10m, exp_alerts: []}]
  - interval: 1m
    input_series: [{series: 'meetpass_alerts{area="a",kind="deadlock"}', values: 0x5 1x10}]
    alert_rule_test:
      - alertname: MeetpassDeadlock
        eval_time: 10m
        exp_alerts:
          - exp_labels: {area: a, severity: critical, kind: deadlock}
            exp_annotations: {summary: "a: Trains need a dispatcher to sort them out"}
  - interval: 1m
    input_series: [{series: 'meetpass_alerts{area="a",kind="deadlock"}', values: 0x15}]
    alert_rule_test: [{alertname: MeetpassDeadlock, eval_time: 10m, exp_alerts: []}]
  - interval: 1m
    input_series: [{series: 'meetpass_validations_overdue{area="a"}', values: 0x5 1x10}]
    alert_rule_test:
      - alertname: MeetpassValidationOverdue
        eval_time: 10m
        exp_alerts:
          - exp_labels: {area: a, severity: warning}
            exp_annotations: {summary: "a: A route is waiting for a dispatcher's approval"}
  - interval: 1m
    input_series: [{series: 'meetpass_validations_overdue{area="a"}', values: 0x8 1 0x6}]
    alert_rule_test: [{alertname: MeetpassValidationOverdue, eval_time: 10m, exp_alerts: []}]
  - interval: 1m
    input_series: [{series: 'meetpass_missed_events_total{area="a"}', values: 0x7 3x8}]
    alert_rule_test:
      - alertname: MeetpassLostEvents
        eval_time: 10m
        exp_alerts:
          - exp_labels: {area: a, severity: warning}
            exp_annotations: {summary: "a: Events from the field never arrived"}
  - interval: 1m
    input_series: [{series: 'meetpass_missed_events_total{area="a"}', values: 3x15}]
    alert_rule_test: [{alertname: MeetpassLostEvents, eval_time: 10m, exp_alerts: []}]
  - interval: 1m
    input_series: [{series: 'meetpass_journal_healthy{area="a"}', values: 1x5 0x10}]
    alert_rule_test:
      - alertname: MeetpassJournalFailure
        eval_time: 10m
        exp_alerts:
          - exp_labels: {area: a, severity: critical}
            exp_annotations: {summary: "a: The journal cannot be written"}
  - interval: 1m
    input_series: [{series: 'meetpass_journal_healthy{area="a"}', values: 1x15}]
    alert_rule_test: [{alertname: MeetpassJournalFailure, eval_time: 10m, exp_alerts: []}]
  - interval: 1m
    input_series: [{series: 'meetpass_alerts{area="a",kind="standstill"}', values: 0x5 1x10}]
    alert_rule_test:
      - alertname: MeetpassStandstill
        eval_time: 10m
        exp_alerts:
          - exp_labels: {area: a, kind: standstill, severity: warning}
            exp_annotations: {summary: "a: A train, a blockage or a cancel is overdue"}
  - interval: 1m
    input_series: [{series: 'meetpass_alerts{area="a",kind="standstill"}', values: 0x15}]
    alert_rule_test: [{alertname: MeetpassStandstill, eval_time: 10m, exp_alerts: []}]
  - interval: 1m
    input_series: [{series: 'meetpass_alerts{area="a",kind="service"}', values: 0x5 1x10}]
    alert_rule_test:
      - alertname: MeetpassServiceTrouble
        eval_time: 10m
        exp_alerts:
          - exp_labels: {area: a, kind: service, severity: critical}
            exp_annotations: {summary: "a: The service has lost messages, its solver, or survived a fault"}
  - interval: 1m
    input_series: [{series: 'meetpass_alerts{area="a",kind="service"}', values: 0x15}]
    alert_rule_test: [{alertname: MeetpassServiceTrouble, eval_time: 10m, exp_alerts: []}]
  - interval: 1m
    input_series:
      - {series: 'meetpass_bridge_ready{area="a"}', values: 1x5 0x55}
      - {series: 'meetpass_bridge_ready{area="b"}', values: 1x60}
      - {series: 'meetpass_bridge_feed_time_seconds{area="b"}', values: 0+60x10 600x50}
    alert_rule_test:
      - {alertname: MeetpassBridgeDown, eval_time: 5m, exp_alerts: []}
      - alertname: MeetpassBridgeDown
        eval_time: 10m
        exp_alerts:
          - exp_labels: {area: a, severity: warning}
            exp_annotations: {summary: "a: The bridge is down, or cut off from its feed or the broker"}
      - {alertname: MeetpassBridgeFeedStuck, eval_time: 35m, exp_alerts: []}
      - alertname: MeetpassBridgeFeedStuck
        eval_time: 50m
        exp_alerts:
          - exp_labels: {area: b, severity: warning}
            exp_annotations: {summary: "b: The bridge's feed answers, but has nothing new"}
  # A pod that has never answered. Another program's dead pod is none of ours.
  - interval: 15s
    input_series:
      - {series: 'up{job="kubernetes-pods",app_kubernetes_io_name="meetpass",area="a"}', values: 0x40}
      - {series: 'up{job="kubernetes-pods",app_kubernetes_io_name="other"}', values: 0x40}
    alert_rule_test:
      - {alertname: MeetpassDown, eval_time: 15s, exp_alerts: []}
      - alertname: MeetpassDown
        eval_time: 1m
        exp_alerts:
          - exp_labels: {area: a, job: kubernetes-pods, app_kubernetes_io_name: meetpass, severity: critical}
            exp_annotations: {summary: "a: The service is down, or cut off from the broker"}
  # A pod that has gone, while another area's goes on.
  - interval: 15s
    input_series:
      - {series: 'meetpass_info{job="kubernetes-pods",area="a"}', values: 1x20 stale}
      - {series: 'meetpass_info{job="kubernetes-pods",area="b"}', values: 1x40}
    alert_rule_test:
      - {alertname: MeetpassDown, eval_time: 5m, exp_alerts: []}
      - alertname: MeetpassDown
        eval_time: 6m
        exp_alerts:
          - exp_labels: {area: a, job: kubernetes-pods, severity: critical}
            exp_annotations: {summary: "a: The service is down, or cut off from the broker"}
  # A pod that is replaced by one at another address.
  - interval: 15s
    input_series:
      - {series: 'meetpass_info{job="kubernetes-pods",area="a",instance="old"}', values: 1x20 stale}
      - {series: 'meetpass_info{job="kubernetes-pods",area="a",instance="new"}', values: _x22 1x20}
    alert_rule_test:
      - {alertname: MeetpassDown, eval_time: 10m, exp_alerts: []}
  # A bridge that has gone.
  - interval: 15s
    input_series:
      - {series: 'meetpass_bridge_ready{job="kubernetes-pods",area="a"}', values: 1x20 stale}
    alert_rule_test:
      - {alertname: MeetpassBridgeDown, eval_time: 6m, exp_alerts: []}
      - alertname: MeetpassBridgeDown
        eval_time: 10m
        exp_alerts:
          - exp_labels: {area: a, job: kubernetes-pods, severity: warning}
            exp_annotations: {summary: "a: The bridge is down, or cut off from its feed or the broker"}
  # A receiver that does not answer.
  - interval: 15s
    input_series:
      - {series: 'alertmanager_notifications_failed_total{job="alertmanager",integration="webhook"}', values: 0x20 1x20}
    alert_rule_test:
      - {alertname: MeetpassAlertsUndelivered, eval_time: 5m, exp_alerts: []}
      - alertname: MeetpassAlertsUndelivered
        eval_time: 10m
        exp_alerts:
          - exp_labels: {job: alertmanager, severity: warning}
            exp_annotations: {summary: "Alertmanager is down, or cannot reach whom it should tell"}
