apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: meetpass
spec:
  template:
    metadata:
      annotations: {prometheus.io/scheme: https}
    spec:
      containers:
        - name: meetpass
          env:
            - {name: MEETPASS_TLS_CERT, value: /tls/tls.crt}
            - {name: MEETPASS_TLS_KEY, value: /tls/tls.key}
          startupProbe: {httpGet: {scheme: HTTPS}}
          livenessProbe: {httpGet: {scheme: HTTPS}}
          readinessProbe: {httpGet: {scheme: HTTPS}}
          volumeMounts:
            - {name: tls, mountPath: /tls, readOnly: true}
      volumes:
        - {name: tls, secret: {secretName: meetpass-tls, defaultMode: 288}}  # 0440
