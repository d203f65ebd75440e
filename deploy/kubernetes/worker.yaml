apiVersion: apps/v1
kind: Deployment
metadata:
  name: ibr-worker
  labels:
    app.kubernetes.io/name: ibr
    app.kubernetes.io/component: worker
spec:
  replicas: 2
  # A worker that is refused by its database or store ends within this time, and halts a rollout.
  minReadySeconds: 20
  selector:
    matchLabels:
      app.kubernetes.io/name: ibr
      app.kubernetes.io/component: worker
  template:
    metadata:
      labels:
        app.kubernetes.io/name: ibr
        app.kubernetes.io/component: worker
    spec:
      # A worker does not finish its fit, but hands it back.
      terminationGracePeriodSeconds: 30
      automountServiceAccountToken: false
      # The links to a service named ibr would be variables that start with IBR_.
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        runAsUser: 10001
        runAsGroup: 10001
        fsGroup: 10001
        seccompProfile:
          type: RuntimeDefault
      containers:
        - name: worker
          image: ibr
          args: [worker]
          securityContext:
            readOnlyRootFilesystem: true
            allowPrivilegeEscalation: false
            capabilities:
              drop: [ALL]
          envFrom:
            - configMapRef:
                name: ibr-settings
            - secretRef:
                name: ibr-storage
          env:
            - name: IBR_PULSE_FILE
              value: /data/pulse
          startupProbe:
            exec:
              command: [sh, -c, 'find "$IBR_PULSE_FILE" -newermt "30 seconds ago" | grep -q .']
            periodSeconds: 2
            timeoutSeconds: 5
            failureThreshold: 60
          livenessProbe:
            exec:
              command: [sh, -c, 'find "$IBR_PULSE_FILE" -newermt "30 seconds ago" | grep -q .']
            periodSeconds: 15
            timeoutSeconds: 5
            failureThreshold: 3
          # A fit starts a thread for each core of its limit, and otherwise of the whole node.
          resources:
            requests: {cpu: "2", memory: 2560Mi, ephemeral-storage: 4Gi}
            limits: {cpu: "2", memory: 2560Mi}
          volumeMounts:
            - name: scratch
              mountPath: /data
      volumes:
        - name: scratch
          emptyDir: {}
