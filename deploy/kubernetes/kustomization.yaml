# Needs an image, and the secrets ibr-storage and ibr-keys: see docs/kubernetes.md.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources:
  - api.yaml
  - disruption-budgets.yaml
  - service.yaml
  - worker.yaml
configMapGenerator:
  # For both the API and the workers. A change replaces their pods.
  - name: ibr-settings
    literals:
      - IBR_DATA_DIR=/data
      # Reading a table takes up to five times its size, which the API's limit must hold.
      - IBR_MAX_BODY_SIZE=200MiB
