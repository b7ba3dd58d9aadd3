apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: meetpass
spec:
  replicas: 1  # one service owns an area; a second would be refused
  # By default a pod that is not ready is never replaced, not even by the one that corrects its settings.
  podManagementPolicy: Parallel
  serviceName: meetpass
  selector:
    matchLabels: {app.kubernetes.io/name: meetpass}
  template:
    metadata:
      labels: {app.kubernetes.io/name: meetpass}
      annotations: {prometheus.io/scrape: "true", prometheus.io/port: "8080"}
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false  # they would arrive as MEETPASS_* variables
      terminationGracePeriodSeconds: 15
      securityContext:
        runAsNonRoot: true
        runAsUser: 10001
        fsGroup: 10001
        seccompProfile: {type: RuntimeDefault}
      containers:
        - name: meetpass
          image: meetpass:0.1.0
          imagePullPolicy: IfNotPresent  # so that it can restart while the registry is away
          args: [run, /area, --http, "0.0.0.0:8080", --journal, /var/lib/meetpass/journal, --clock, wall]
          envFrom: [{configMapRef: {name: meetpass-settings}}]
          env:
            - {name: MEETPASS_PASSWORD_FILE, value: /secrets/password}
            - {name: MEETPASS_CA_FILE, value: /secrets/ca.crt}
            - {name: MEETPASS_OPERATORS, value: /secrets/operators}
          ports: [{name: http, containerPort: 8080}]
          startupProbe: {httpGet: {path: /healthz, port: http}, periodSeconds: 2, failureThreshold: 30}
          livenessProbe: {httpGet: {path: /healthz, port: http}, periodSeconds: 10}
          readinessProbe: {httpGet: {path: /readyz, port: http}, periodSeconds: 5}
          resources:
            requests: {cpu: "2", memory: 1Gi}
            limits: {cpu: "3", memory: 2Gi}  # two cores solve; the third keeps intake from being throttled
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: area, mountPath: /area, readOnly: true}
            - {name: secrets, mountPath: /secrets, readOnly: true}
            - {name: journal, mountPath: /var/lib/meetpass}
            - {name: tmp, mountPath: /tmp}
      volumes:
        - {name: area, configMap: {name: meetpass-area}}
        - {name: secrets, secret: {secretName: meetpass, defaultMode: 288}}  # 0440
        - {name: tmp, emptyDir: {sizeLimit: 256Mi}}
  volumeClaimTemplates:
    - metadata: {name: journal}
      spec:
        accessModes: [ReadWriteOnce]
        resources: {requests: {storage: 20Gi}}
