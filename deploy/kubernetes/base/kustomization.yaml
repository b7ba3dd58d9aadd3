# One area's service. Each area is an overlay of this, like ../iron-ore-line.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources: [statefulset.yaml, service.yaml]
