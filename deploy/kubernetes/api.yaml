apiVersion: apps/v1
kind: Deployment
metadata:
  name: ibr-api
  labels:
    app.kubernetes.io/name: ibr
    app.kubernetes.io/component: api
spec:
  replicas: 2
  strategy:
    rollingUpdate:
      maxSurge: 1
      maxUnavailable: 0
  selector:
    matchLabels:
      app.kubernetes.io/name: ibr
      app.kubernetes.io/component: api
  template:
    metadata:
      labels:
        app.kubernetes.io/name: ibr
        app.kubernetes.io/component: api
    spec:
      # IBR_STOP_DELAY, then up to 10 s of draining.
      terminationGracePeriodSeconds: 40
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
      topologySpreadConstraints:
        - topologyKey: kubernetes.io/hostname
          maxSkew: 1
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels:
              app.kubernetes.io/name: ibr
              app.kubernetes.io/component: api
      containers:
        - name: api
          image: ibr
          args: [serve, --host, 0.0.0.0, --port, "8000", --no-worker]
          ports:
            - name: http
              containerPort: 8000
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
            - name: IBR_KEYS_FILE
              value: /etc/ibr/keys.json
            - name: IBR_STOP_DELAY
              value: "10"
          # The port opens after any migration of the database.
          startupProbe:
            httpGet: {path: /healthz, port: http}
            periodSeconds: 2
            timeoutSeconds: 2
            failureThreshold: 150
          livenessProbe:
            httpGet: {path: /healthz, port: http}
            periodSeconds: 10
            timeoutSeconds: 5
            failureThreshold: 6
          # /readyz waits 3 s for the database and the store.
          readinessProbe:
            httpGet: {path: /readyz, port: http}
            periodSeconds: 5
            timeoutSeconds: 4
            failureThreshold: 2
          resources:
            requests: {cpu: 500m, memory: 2Gi, ephemeral-storage: 2Gi}
            limits: {memory: 2Gi}
          volumeMounts:
            - name: scratch
              mountPath: /data
            # The whole folder: a file mounted by subPath would never be updated.
            - name: keys
              mountPath: /etc/ibr
              readOnly: true
      volumes:
        - name: scratch
          emptyDir: {}
        - name: keys
          secret:
            secretName: ibr-keys
            items:
              - {key: keys.json, path: keys.json}
