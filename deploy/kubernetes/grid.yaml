# Written by `cfree deploy`. Costs, credentials and the broker's files are in secrets/kubernetes.yaml.
apiVersion: v1
kind: Namespace
metadata:
  name: cfree-twelve-bus
---
apiVersion: v1
kind: Service
metadata:
  name: broker
  namespace: cfree-twelve-bus
spec:
  selector:
    app.kubernetes.io/name: broker
  ports:
    - name: mqtt
      port: 8883
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: broker
  namespace: cfree-twelve-bus
spec:
  strategy:
    type: Recreate
  replicas: 1
  selector:
    matchLabels:
      app.kubernetes.io/name: broker
  template:
    metadata:
      labels:
        app.kubernetes.io/name: broker
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        runAsUser: 1883
        runAsGroup: 1883
        fsGroup: 1883
        seccompProfile:
          type: RuntimeDefault
      initContainers:
        - name: copy
          image: eclipse-mosquitto:2
          command: [sh, "-c", "umask 077 && cp -L /bundle/* /mosquitto/config"]
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities:
              drop: [ALL]
          volumeMounts:
            - name: bundle
              mountPath: /bundle
            - name: config
              mountPath: /mosquitto/config
      containers:
        - name: mosquitto
          image: eclipse-mosquitto:2
          workingDir: /mosquitto/config
          ports:
            - name: mqtt
              containerPort: 8883
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities:
              drop: [ALL]
          resources:
            requests:
              cpu: "100m"
              memory: "64Mi"
          volumeMounts:
            - name: config
              mountPath: /mosquitto/config
      volumes:
        - name: bundle
          secret:
            secretName: broker
            defaultMode: 288
        - name: config
          emptyDir:
            medium: Memory
---
apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: agent-g1
  namespace: cfree-twelve-bus
spec:
  serviceName: agent-g1
  podManagementPolicy: Parallel
  replicas: 1
  selector:
    matchLabels:
      app.kubernetes.io/name: agent-g1
  template:
    metadata:
      labels:
        app.kubernetes.io/name: agent-g1
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        runAsUser: 10001
        runAsGroup: 10001
        fsGroup: 10001
        seccompProfile:
          type: RuntimeDefault
      terminationGracePeriodSeconds: 40
      containers:
        - name: agent
          image: coordinator-free:local
          env:
            - name: CFREE_NAME
              value: g1
            - name: CFREE_BROKER
              value: mqtts://broker:8883
            - name: CFREE_USERNAME
              value: g1
            - name: CFREE_PASSWORD_FILE
              value: /etc/cfree/password
            - name: CFREE_CA_FILE
              value: /etc/cfree/ca.crt
            - name: CFREE_WAIT
              value: "60"
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities:
              drop: [ALL]
          resources:
            requests:
              cpu: "20m"
              memory: "64Mi"
          readinessProbe:
            exec:
              command: [python, "-m", cfree_agent.health, /tmp/health]
            periodSeconds: 5
            timeoutSeconds: 5
          volumeMounts:
            - name: bundle
              mountPath: /etc/cfree
            - name: journal
              mountPath: /var/lib/cfree
            - name: tmp
              mountPath: /tmp
      volumes:
        - name: bundle
          secret:
            secretName: agent-g1
            defaultMode: 288
        - name: tmp
          emptyDir:
            medium: Memory
  volumeClaimTemplates:
    - metadata:
        name: journal
      spec:
        accessModes: [ReadWriteOnce]
        resources:
          requests:
            storage: "64Mi"
---
apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: agent-g2
  namespace: cfree-twelve-bus
spec:
  serviceName: agent-g2
  podManagementPolicy: Parallel
  replicas: 1
  selector:
    matchLabels:
      app.kubernetes.io/name: agent-g2
  template:
    metadata:
      labels:
        app.kubernetes.io/name: agent-g2
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        runAsUser: 10001
        runAsGroup: 10001
        fsGroup: 10001
        seccompProfile:
          type: RuntimeDefault
      terminationGracePeriodSeconds: 40
      containers:
        - name: agent
          image: coordinator-free:local
          env:
            - name: CFREE_NAME
              value: g2
            - name: CFREE_BROKER
              value: mqtts://broker:8883
            - name: CFREE_USERNAME
              value: g2
            - name: CFREE_PASSWORD_FILE
              value: /etc/cfree/password
            - name: CFREE_CA_FILE
              value: /etc/cfree/ca.crt
            - name: CFREE_WAIT
              value: "60"
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities:
              drop: [ALL]
          resources:
            requests:
              cpu: "20m"
              memory: "64Mi"
          readinessProbe:
            exec:
              command: [python, "-m", cfree_agent.health, /tmp/health]
            periodSeconds: 5
            timeoutSeconds: 5
          volumeMounts:
            - name: bundle
              mountPath: /etc/cfree
            - name: journal
              mountPath: /var/lib/cfree
            - name: tmp
              mountPath: /tmp
      volumes:
        - name: bundle
          secret:
            secretName: agent-g2
            defaultMode: 288
        - name: tmp
          emptyDir:
            medium: Memory
  volumeClaimTemplates:
    - metadata:
        name: journal
      spec:
        accessModes: [ReadWriteOnce]
        resources:
          requests:
            storage: "64Mi"
---
apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: agent-g3
  namespace: cfree-twelve-bus
spec:
  serviceName: agent-g3
  podManagementPolicy: Parallel
  replicas: 1
  selector:
    matchLabels:
      app.kubernetes.io/name: agent-g3
  template:
    metadata:
      labels:
        app.kubernetes.io/name: agent-g3
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        runAsUser: 10001
        runAsGroup: 10001
        fsGroup: 10001
        seccompProfile:
          type: RuntimeDefault
      terminationGracePeriodSeconds: 40
      containers:
        - name: agent
          image: coordinator-free:local
          env:
            - name: CFREE_NAME
              value: g3
            - name: CFREE_BROKER
              value: mqtts://broker:8883
            - name: CFREE_USERNAME
              value: g3
            - name: CFREE_PASSWORD_FILE
              value: /etc/cfree/password
            - name: CFREE_CA_FILE
              value: /etc/cfree/ca.crt
            - name: CFREE_WAIT
              value: "60"
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities:
              drop: [ALL]
          resources:
            requests:
              cpu: "20m"
              memory: "64Mi"
          readinessProbe:
            exec:
              command: [python, "-m", cfree_agent.health, /tmp/health]
            periodSeconds: 5
            timeoutSeconds: 5
          volumeMounts:
            - name: bundle
              mountPath: /etc/cfree
            - name: journal
              mountPath: /var/lib/cfree
            - name: tmp
              mountPath: /tmp
      volumes:
        - name: bundle
          secret:
            secretName: agent-g3
            defaultMode: 288
        - name: tmp
          emptyDir:
            medium: Memory
  volumeClaimTemplates:
    - metadata:
        name: journal
      spec:
        accessModes: [ReadWriteOnce]
        resources:
          requests:
            storage: "64Mi"
---
apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: agent-g4
  namespace: cfree-twelve-bus
spec:
  serviceName: agent-g4
  podManagementPolicy: Parallel
  replicas: 1
  selector:
    matchLabels:
      app.kubernetes.io/name: agent-g4
  template:
    metadata:
      labels:
        app.kubernetes.io/name: agent-g4
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        runAsUser: 10001
        runAsGroup: 10001
        fsGroup: 10001
        seccompProfile:
          type: RuntimeDefault
      terminationGracePeriodSeconds: 40
      containers:
        - name: agent
          image: coordinator-free:local
          env:
            - name: CFREE_NAME
              value: g4
            - name: CFREE_BROKER
              value: mqtts://broker:8883
            - name: CFREE_USERNAME
              value: g4
            - name: CFREE_PASSWORD_FILE
              value: /etc/cfree/password
            - name: CFREE_CA_FILE
              value: /etc/cfree/ca.crt
            - name: CFREE_WAIT
              value: "60"
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities:
              drop: [ALL]
          resources:
            requests:
              cpu: "20m"
              memory: "64Mi"
          readinessProbe:
            exec:
              command: [python, "-m", cfree_agent.health, /tmp/health]
            periodSeconds: 5
            timeoutSeconds: 5
          volumeMounts:
            - name: bundle
              mountPath: /etc/cfree
            - name: journal
              mountPath: /var/lib/cfree
            - name: tmp
              mountPath: /tmp
      volumes:
        - name: bundle
          secret:
            secretName: agent-g4
            defaultMode: 288
        - name: tmp
          emptyDir:
            medium: Memory
  volumeClaimTemplates:
    - metadata:
        name: journal
      spec:
        accessModes: [ReadWriteOnce]
        resources:
          requests:
            storage: "64Mi"
---
apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: agent-g5
  namespace: cfree-twelve-bus
spec:
  serviceName: agent-g5
  podManagementPolicy: Parallel
  replicas: 1
  selector:
    matchLabels:
      app.kubernetes.io/name: agent-g5
  template:
    metadata:
      labels:
        app.kubernetes.io/name: agent-g5
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        runAsUser: 10001
        runAsGroup: 10001
        fsGroup: 10001
        seccompProfile:
          type: RuntimeDefault
      terminationGracePeriodSeconds: 40
      containers:
        - name: agent
          image: coordinator-free:local
          env:
            - name: CFREE_NAME
              value: g5
            - name: CFREE_BROKER
              value: mqtts://broker:8883
            - name: CFREE_USERNAME
              value: g5
            - name: CFREE_PASSWORD_FILE
              value: /etc/cfree/password
            - name: CFREE_CA_FILE
              value: /etc/cfree/ca.crt
            - name: CFREE_WAIT
              value: "60"
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities:
              drop: [ALL]
          resources:
            requests:
              cpu: "20m"
              memory: "64Mi"
          readinessProbe:
            exec:
              command: [python, "-m", cfree_agent.health, /tmp/health]
            periodSeconds: 5
            timeoutSeconds: 5
          volumeMounts:
            - name: bundle
              mountPath: /etc/cfree
            - name: journal
              mountPath: /var/lib/cfree
            - name: tmp
              mountPath: /tmp
      volumes:
        - name: bundle
          secret:
            secretName: agent-g5
            defaultMode: 288
        - name: tmp
          emptyDir:
            medium: Memory
  volumeClaimTemplates:
    - metadata:
        name: journal
      spec:
        accessModes: [ReadWriteOnce]
        resources:
          requests:
            storage: "64Mi"
---
apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: agent-g6
  namespace: cfree-twelve-bus
spec:
  serviceName: agent-g6
  podManagementPolicy: Parallel
  replicas: 1
  selector:
    matchLabels:
      app.kubernetes.io/name: agent-g6
  template:
    metadata:
      labels:
        app.kubernetes.io/name: agent-g6
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        runAsUser: 10001
        runAsGroup: 10001
        fsGroup: 10001
        seccompProfile:
          type: RuntimeDefault
      terminationGracePeriodSeconds: 40
      containers:
        - name: agent
          image: coordinator-free:local
          env:
            - name: CFREE_NAME
              value: g6
            - name: CFREE_BROKER
              value: mqtts://broker:8883
            - name: CFREE_USERNAME
              value: g6
            - name: CFREE_PASSWORD_FILE
              value: /etc/cfree/password
            - name: CFREE_CA_FILE
              value: /etc/cfree/ca.crt
            - name: CFREE_WAIT
              value: "60"
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities:
              drop: [ALL]
          resources:
            requests:
              cpu: "20m"
              memory: "64Mi"
          readinessProbe:
            exec:
              command: [python, "-m", cfree_agent.health, /tmp/health]
            periodSeconds: 5
            timeoutSeconds: 5
          volumeMounts:
            - name: bundle
              mountPath: /etc/cfree
            - name: journal
              mountPath: /var/lib/cfree
            - name: tmp
              mountPath: /tmp
      volumes:
        - name: bundle
          secret:
            secretName: agent-g6
            defaultMode: 288
        - name: tmp
          emptyDir:
            medium: Memory
  volumeClaimTemplates:
    - metadata:
        name: journal
      spec:
        accessModes: [ReadWriteOnce]
        resources:
          requests:
            storage: "64Mi"
---
apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: agent-g7
  namespace: cfree-twelve-bus
spec:
  serviceName: agent-g7
  podManagementPolicy: Parallel
  replicas: 1
  selector:
    matchLabels:
      app.kubernetes.io/name: agent-g7
  template:
    metadata:
      labels:
        app.kubernetes.io/name: agent-g7
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        runAsUser: 10001
        runAsGroup: 10001
        fsGroup: 10001
        seccompProfile:
          type: RuntimeDefault
      terminationGracePeriodSeconds: 40
      containers:
        - name: agent
          image: coordinator-free:local
          env:
            - name: CFREE_NAME
              value: g7
            - name: CFREE_BROKER
              value: mqtts://broker:8883
            - name: CFREE_USERNAME
              value: g7
            - name: CFREE_PASSWORD_FILE
              value: /etc/cfree/password
            - name: CFREE_CA_FILE
              value: /etc/cfree/ca.crt
            - name: CFREE_WAIT
              value: "60"
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities:
              drop: [ALL]
          resources:
            requests:
              cpu: "20m"
              memory: "64Mi"
          readinessProbe:
            exec:
              command: [python, "-m", cfree_agent.health, /tmp/health]
            periodSeconds: 5
            timeoutSeconds: 5
          volumeMounts:
            - name: bundle
              mountPath: /etc/cfree
            - name: journal
              mountPath: /var/lib/cfree
            - name: tmp
              mountPath: /tmp
      volumes:
        - name: bundle
          secret:
            secretName: agent-g7
            defaultMode: 288
        - name: tmp
          emptyDir:
            medium: Memory
  volumeClaimTemplates:
    - metadata:
        name: journal
      spec:
        accessModes: [ReadWriteOnce]
        resources:
          requests:
            storage: "64Mi"
---
apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: agent-g8
  namespace: cfree-twelve-bus
spec:
  serviceName: agent-g8
  podManagementPolicy: Parallel
  replicas: 1
  selector:
    matchLabels:
      app.kubernetes.io/name: agent-g8
  template:
    metadata:
      labels:
        app.kubernetes.io/name: agent-g8
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        runAsUser: 10001
        runAsGroup: 10001
        fsGroup: 10001
        seccompProfile:
          type: RuntimeDefault
      terminationGracePeriodSeconds: 40
      containers:
        - name: agent
          image: coordinator-free:local
          env:
            - name: CFREE_NAME
              value: g8
            - name: CFREE_BROKER
              value: mqtts://broker:8883
            - name: CFREE_USERNAME
              value: g8
            - name: CFREE_PASSWORD_FILE
              value: /etc/cfree/password
            - name: CFREE_CA_FILE
              value: /etc/cfree/ca.crt
            - name: CFREE_WAIT
              value: "60"
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities:
              drop: [ALL]
          resources:
            requests:
              cpu: "20m"
              memory: "64Mi"
          readinessProbe:
            exec:
              command: [python, "-m", cfree_agent.health, /tmp/health]
            periodSeconds: 5
            timeoutSeconds: 5
          volumeMounts:
            - name: bundle
              mountPath: /etc/cfree
            - name: journal
              mountPath: /var/lib/cfree
            - name: tmp
              mountPath: /tmp
      volumes:
        - name: bundle
          secret:
            secretName: agent-g8
            defaultMode: 288
        - name: tmp
          emptyDir:
            medium: Memory
  volumeClaimTemplates:
    - metadata:
        name: journal
      spec:
        accessModes: [ReadWriteOnce]
        resources:
          requests:
            storage: "64Mi"
