# One image serves and works. For an NVIDIA GPU, build it with --build-arg CUDA=true.
FROM mcr.microsoft.com/dotnet/sdk:10.0 AS build
ARG CUDA=false
WORKDIR /source
COPY . .
RUN dotnet publish Levda.Web -c Release -o /app -p:Cuda=$CUDA

FROM mcr.microsoft.com/dotnet/aspnet:10.0

# curl is for the health check. Npgsql looks for Kerberos when it connects.
RUN apt-get update \
    && apt-get install -y --no-install-recommends curl libgssapi-krb5-2 \
    && rm -rf /var/lib/apt/lists/* \
    && install -d -o $APP_UID -g $APP_UID /data \
    && ln -s /app/levda /usr/local/bin/levda
COPY --from=build /app /app

# The address comes from --urls alone.
ENV ASPNETCORE_HTTP_PORTS=
USER $APP_UID
WORKDIR /data
VOLUME /data
EXPOSE 8080
ENTRYPOINT ["levda"]
CMD ["serve", "--urls", "http://0.0.0.0:8080", "--data-dir", "/data"]
