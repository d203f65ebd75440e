apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: ibr-api
  labels:
    app.kubernetes.io/name: ibr
spec:
  maxUnavailable: 1
  # Otherwise an outage of the database would keep nodes from being drained.
  unhealthyPodEvictionPolicy: AlwaysAllow
  selector:
    matchLabels:
      app.kubernetes.io/name: ibr
      app.kubernetes.io/component: api
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: ibr-worker
  labels:
    app.kubernetes.io/name: ibr
spec:
  maxUnavailable: 1
  # Otherwise an outage of the database would keep nodes from being drained.
  unhealthyPodEvictionPolicy: AlwaysAllow
  selector:
    matchLabels:
      app.kubernetes.io/name: ibr
      app.kubernetes.io/component: worker
