# The console over HTTPS. Name this in an area's overlay, as `components: [../tls]`, and make the secret with
# `kubectl create secret tls meetpass-tls`, or have cert-manager make it.
apiVersion: kustomize.config.k8s.io/v1alpha1
kind: Component
patches: [{path: statefulset.yaml}]
