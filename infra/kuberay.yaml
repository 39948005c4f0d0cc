# Needs the KubeRay operator, the image in a registry that the cluster can pull from, and a secret:
#   kubectl create secret generic chophouse --from-literal=token=... --from-literal=ray=...
# The service runs beside the Ray head, and is the only part with a disk.
apiVersion: ray.io/v1
kind: RayCluster
metadata:
  name: chophouse
spec:
  rayVersion: "2.61.0"
  # Chophouse asks for the CPUs that its backlog would repay, and lets idle actors go.
  enableInTreeAutoscaling: true
  autoscalerOptions:
    version: v2
    idleTimeoutSeconds: 60
    env:
      - &ray-token
        name: RAY_AUTH_TOKEN
        valueFrom:
          secretKeyRef: {name: chophouse, key: ray}
      - {name: RAY_AUTH_MODE, value: token}
  headGroupSpec:
    rayStartParams: {num-cpus: "0"}
    template:
      metadata:
        labels: {app: chophouse, part: service}
      spec:
        # The service is a driver of the head's raylet, and Ray watches its processes by their ids.
        shareProcessNamespace: true
        securityContext: {runAsNonRoot: true, fsGroup: 1000}
        containers:
          - name: ray-head
            image: chophouse
            env: [*ray-token]
            resources:
              limits: {cpu: "2", memory: 4Gi}
            volumeMounts:
              - {name: ray, mountPath: /tmp/ray}
          - name: service
            image: chophouse
            command: [chophouse, serve, --host=0.0.0.0, --allow-host=chophouse, --ray=auto]
            env:
              - *ray-token
              - name: CHOPHOUSE_TOKEN
                valueFrom:
                  secretKeyRef: {name: chophouse, key: token}
            ports:
              - {name: http, containerPort: 8000}
            readinessProbe:
              httpGet: {path: /healthz, port: http}
            resources:
              limits: {cpu: "2", memory: 6Gi}
            volumeMounts:
              - {name: ray, mountPath: /tmp/ray}
              - {name: workspace, mountPath: /data}
        volumes:
          - {name: ray, emptyDir: {}}
          - {name: workspace, persistentVolumeClaim: {claimName: chophouse}}
  workerGroupSpecs:
    - groupName: solvers
      replicas: 0
      minReplicas: 0
      maxReplicas: 125
      rayStartParams: {}
      template:
        metadata:
          labels: {app: chophouse}
        spec:
          restartPolicy: Never  # the autoscaler replaces a pod that ends
          securityContext: {runAsNonRoot: true}
          containers:
            - name: ray-worker
              image: chophouse
              env: [*ray-token]
              resources:
                limits: {cpu: "8", memory: 6Gi}
---
apiVersion: v1
kind: PersistentVolumeClaim
metadata:
  name: chophouse
spec:
  accessModes: [ReadWriteOnce]
  resources:
    requests: {storage: 50Gi}
---
apiVersion: v1
kind: Service
metadata:
  name: chophouse
spec:
  selector: {app: chophouse, part: service}
  ports:
    - {name: http, port: 8000, targetPort: http}
---
# Only the service's port is open to other pods.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: chophouse
spec:
  podSelector:
    matchLabels: {app: chophouse}
  ingress:
    - from:
        - podSelector:
            matchLabels: {app: chophouse}
    - ports:
        - port: 8000
