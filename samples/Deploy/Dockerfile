# The build context holds "agent", from tierline agent, and "publish", from dotnet publish. BASE is the full name of an
# ASP.NET Core runtime image. It needs no shell, so nothing here runs one. 1654 is the user "app" of those images.
ARG BASE

# For a pod's init container: the agent folder, which can copy itself.
FROM ${BASE} AS agent
COPY agent /agent
USER 1654:1654
ENTRYPOINT ["dotnet", "/agent/Tierline.Control.dll"]

# The service with no Tierline in it, for a pod that brings the agent.
FROM ${BASE} AS plain
COPY publish /app
# ASP.NET Core looks for appsettings.json here.
WORKDIR /app
USER 1654:1654
ENTRYPOINT ["dotnet", "Shop.dll"]
CMD ["--seconds", "0"]

# An empty directory, made without mkdir.
FROM scratch AS empty
WORKDIR /cold

# The service with the agent in its image.
FROM plain AS tiered
COPY agent /opt/tierline
# A new volume takes the owner of the image's directory.
COPY --from=empty --chown=1654:1654 /cold /cold
VOLUME /cold
ENV DOTNET_STARTUP_HOOKS=/opt/tierline/Tierline.Hook.dll \
    TIERLINE_STORAGE_DIR=/cold \
    TIERLINE_COLD_AFTER=2m
