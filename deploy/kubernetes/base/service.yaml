apiVersion: v1
kind: Service
metadata:
  name: meetpass
  labels: {app.kubernetes.io/name: meetpass}
spec:
  clusterIP: None
  # The console and the metrics matter most while the service is not ready.
  publishNotReadyAddresses: true
  selector: {app.kubernetes.io/name: meetpass}
  ports: [{name: http, port: 8080, targetPort: http}]
