# The images are the Dockerfile's targets "agent" and "plain". The service's own has no Tierline in it.
apiVersion: v1
kind: Pod
metadata:
  name: shop
spec:
  securityContext:
    runAsNonRoot: true
    runAsUser: 1654
    runAsGroup: 1654
    seccompProfile: { type: RuntimeDefault }
  initContainers:
    - name: tierline
      image: tierline-agent
      args: [copy, /opt/tierline]
      securityContext:
        readOnlyRootFilesystem: true
        allowPrivilegeEscalation: false
        capabilities: { drop: [ALL] }
      resources:
        limits: { memory: 128Mi }
      volumeMounts:
        - { name: tierline, mountPath: /opt/tierline }
  containers:
    - name: shop
      image: shop-plain
      env:
        - { name: DOTNET_STARTUP_HOOKS, value: /opt/tierline/Tierline.Hook.dll }
        - { name: TIERLINE_STORAGE_DIR, value: /cold }
        - { name: TIERLINE_COLD_AFTER, value: 2m }
        # Tierline's files have no names. Unless the node has project quotas, the kubelet counts them towards neither
        # ephemeral-storage nor a volume's sizeLimit, so this is the cap that holds.
        - { name: TIERLINE_STORAGE_LIMIT, value: 1GiB }
      securityContext:
        readOnlyRootFilesystem: true
        allowPrivilegeEscalation: false
        capabilities: { drop: [ALL] }
      resources:
        # The saving lowers the request for memory, and not the limit. The request for storage tells the scheduler of the files.
        requests: { memory: 256Mi, ephemeral-storage: 1Gi }
        limits: { memory: 1536Mi }
      volumeMounts:
        - { name: tierline, mountPath: /opt/tierline, readOnly: true }
        - { name: cold, mountPath: /cold }
  volumes:
    - name: tierline
      emptyDir: {}
    # On the node's disk: medium: Memory would save nothing.
    - name: cold
      emptyDir: {}
