# Copy this folder for each area, and write the area's name and its broker below. Put its files here, for instance with
# `meetpass init . --like iron-ore-line`, and make the secret `meetpass` with the keys password, ca.crt and operators.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources: [../base]
# images: [{name: meetpass, newName: registry.example/meetpass}]  # where you have pushed it
nameSuffix: -iron-ore-line
labels:
  - {pairs: {area: iron-ore-line}, includeSelectors: true}
configMapGenerator:
  - name: meetpass-area
    files: [network.yaml, timetable.csv]  # add possessions.yaml if the area has one, or the service will not see it
  - name: meetpass-settings
    literals: [MEETPASS_BROKER=mqtts://mosquitto:8883, MEETPASS_USERNAME=meetpass]
