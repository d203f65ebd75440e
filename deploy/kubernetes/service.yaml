apiVersion: v1
kind: Service
metadata:
  name: ibr
  labels:
    app.kubernetes.io/name: ibr
spec:
  selector:
    app.kubernetes.io/name: ibr
    app.kubernetes.io/component: api
  ports:
    - name: http
      port: 8000
      targetPort: http
