# The servers of `npm run test:servers`, from their makers' images. docs/testing.md says how to point the tests at them.
name: firesteel

services:
  # FIRESTEEL_TEST_HDFS=webhdfs://127.0.0.1:9870
  hdfs:
    image: &hadoop apache/hadoop:3.4.1
    command: hdfs namenode
    environment:
      <<: &hdfs-site
        CORE-SITE.XML_fs.defaultFS: hdfs://hdfs:8020
        CORE-SITE.XML_hadoop.proxyuser.hadoop.hosts: "*" # For HttpFS and the Router.
        CORE-SITE.XML_hadoop.proxyuser.hadoop.users: "*"
        HDFS-SITE.XML_dfs.namenode.name.dir: /tmp/name
        HDFS-SITE.XML_dfs.namenode.datanode.registration.ip-hostname-check: "false"
        HDFS-SITE.XML_dfs.datanode.hostname: localhost # Redirects name it, and the tests follow them from the host.
        HDFS-SITE.XML_dfs.replication: "1"
        HDFS-SITE.XML_dfs.ls.limit: "100"
      ENSURE_NAMENODE_DIR: /tmp/name
    ports: ["127.0.0.1:9870:9870"]

  hdfs-datanode:
    image: *hadoop
    command: hdfs datanode
    environment: *hdfs-site
    depends_on: [hdfs]
    ports: ["127.0.0.1:9864:9864"]

  # Lets every user write in the root, once the name node is up.
  hdfs-setup:
    image: *hadoop
    command: hdfs dfs -chmod 1777 /
    environment: *hdfs-site
    depends_on: [hdfs-datanode]
    restart: on-failure

  # FIRESTEEL_TEST_HTTPFS=webhdfs://127.0.0.1:14000
  httpfs:
    image: *hadoop
    command: hdfs httpfs
    environment: *hdfs-site
    depends_on: [hdfs-setup]
    ports: ["127.0.0.1:14000:14000"]

  # FIRESTEEL_TEST_HDFS_ROUTER=webhdfs://127.0.0.1:50071
  hdfs-router:
    image: *hadoop
    command: hdfs dfsrouter
    environment:
      <<: *hdfs-site
      HDFS-SITE.XML_dfs.nameservices: only
      HDFS-SITE.XML_dfs.namenode.rpc-address.only: hdfs:8020
      HDFS-SITE.XML_dfs.namenode.http-address.only: hdfs:9870
      HDFS-SITE.XML_dfs.federation.router.default.nameserviceId: only
      HDFS-SITE.XML_dfs.federation.router.monitor.namenode: only
      HDFS-SITE.XML_dfs.federation.router.monitor.localnamenode.enable: "false"
      HDFS-SITE.XML_dfs.federation.router.store.driver.class: org.apache.hadoop.hdfs.server.federation.store.driver.impl.StateStoreFileImpl
      HDFS-SITE.XML_dfs.federation.router.store.driver.file.directory: /tmp/state
    depends_on: [hdfs-setup]
    ports: ["127.0.0.1:50071:50071"]

  # FIRESTEEL_TEST_S3=http://firesteel:firesteel-secret@127.0.0.1:9000
  s3:
    image: quay.io/minio/minio:RELEASE.2025-01-20T14-49-07Z
    command: server /data
    environment:
      MINIO_ROOT_USER: firesteel
      MINIO_ROOT_PASSWORD: firesteel-secret
      MINIO_KMS_SECRET_KEY: firesteel:AAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAA=
    ports: ["127.0.0.1:9000:9000"]

  # FIRESTEEL_TEST_MARIADB=mysql://root:firesteel-secret@127.0.0.1:3306/firesteel
  mariadb:
    image: mariadb:10.11
    environment:
      MARIADB_ROOT_PASSWORD: firesteel-secret
      MARIADB_DATABASE: firesteel
    ports: ["127.0.0.1:3306:3306"]

  # FIRESTEEL_TEST_POSTGRES=postgresql://firesteel:firesteel-secret@127.0.0.1:5432/postgres
  postgres:
    image: postgres:15
    environment:
      POSTGRES_USER: firesteel
      POSTGRES_PASSWORD: firesteel-secret
    ports: ["127.0.0.1:5432:5432"]

  # FIRESTEEL_TEST_PGBOUNCER=postgresql://firesteel:firesteel-secret@127.0.0.1:6432/postgres
  # Its makers publish no image, so this one is built from Debian's package.
  pgbouncer:
    build:
      dockerfile_inline: |
        FROM debian:12-slim
        RUN apt-get update && apt-get install --yes --no-install-recommends pgbouncer
        RUN echo '"firesteel" "firesteel-secret"' > /users && printf '%s\n' '[databases]' '* = host=postgres' \
          '[pgbouncer]' 'listen_addr = *' 'auth_type = scram-sha-256' 'auth_file = /users' 'pool_mode = transaction' \
          'server_round_robin = 1' > /pgbouncer.ini
    command: pgbouncer -u nobody /pgbouncer.ini
    depends_on: [postgres]
    ports: ["127.0.0.1:6432:6432"]

  # FIRESTEEL_TEST_ELASTICSEARCH=http://elastic:firesteel-secret@127.0.0.1:9200
  elasticsearch:
    image: docker.elastic.co/elasticsearch/elasticsearch:8.19.4
    environment:
      discovery.type: single-node
      xpack.security.enabled: "true"
      ELASTIC_PASSWORD: firesteel-secret
      ES_JAVA_OPTS: -Xms512m -Xmx512m
    ports: ["127.0.0.1:9200:9200"]

  # FIRESTEEL_TEST_CASSANDRA=cassandra://cassandra:cassandra@127.0.0.1:9042
  cassandra:
    image: cassandra:5.0
    entrypoint: [sh, -c]
    command:
      - >-
        sed -i -e 's/AllowAllAuthenticator/PasswordAuthenticator/'
        -e 's/^materialized_views_enabled: false/materialized_views_enabled: true/' /etc/cassandra/cassandra.yaml
        && exec docker-entrypoint.sh cassandra -f
    environment:
      CASSANDRA_BROADCAST_RPC_ADDRESS: 127.0.0.1
      MAX_HEAP_SIZE: 1G
    ports: ["127.0.0.1:9042:9042"]

  # FIRESTEEL_TEST_HBASE=hbase://firesteel@127.0.0.1:2181
  # Apache publishes no image of HBase, so this one is built from its release.
  hbase:
    build:
      dockerfile_inline: |
        FROM eclipse-temurin:17-jre
        ADD https://archive.apache.org/dist/hbase/2.6.4/hbase-2.6.4-hadoop3-bin.tar.gz /tmp/hbase.tar.gz
        RUN mkdir /hbase && tar -xzf /tmp/hbase.tar.gz -C /hbase --strip-components=1
    command: /hbase/bin/hbase master start
    network_mode: host # Its two region servers choose their own ports. All listen on loopback.
    configs: [{ source: hbase-site, target: /hbase/conf/hbase-site.xml }]

  # FIRESTEEL_TEST_KAFKA=127.0.0.1:9092
  # The tests of TLS, of SASL and with Kafka's own tools are then skipped.
  kafka:
    image: apache/kafka:4.4.0
    environment:
      KAFKA_NODE_ID: 1
      KAFKA_PROCESS_ROLES: broker,controller
      KAFKA_LISTENERS: PLAINTEXT://:9092,CONTROLLER://127.0.0.1:9093
      KAFKA_ADVERTISED_LISTENERS: PLAINTEXT://127.0.0.1:9092
      KAFKA_CONTROLLER_LISTENER_NAMES: CONTROLLER
      KAFKA_CONTROLLER_QUORUM_VOTERS: 1@127.0.0.1:9093
      KAFKA_OFFSETS_TOPIC_REPLICATION_FACTOR: 1
      KAFKA_TRANSACTION_STATE_LOG_REPLICATION_FACTOR: 1
      KAFKA_TRANSACTION_STATE_LOG_MIN_ISR: 1
    ports: ["127.0.0.1:9092:9092"]

  # FIRESTEEL_TEST_KINESIS=http://firesteel:firesteel-secret@127.0.0.1:4567
  # The tests that move its clock are then skipped.
  kinesis:
    image: node:20
    command: npx --yes kinesalite@3.3.3 --port 4567 --createStreamMs 0 --updateStreamMs 0 --shardLimit 100000
    ports: ["127.0.0.1:4567:4567"]

  # Flume has no service here: its agent must reach the tests' own ports, and runs from jars alone.

  # FIRESTEEL_TEST_HIVE=thrift://127.0.0.1:9083
  hive:
    image: apache/hive:3.1.3
    environment: { SERVICE_NAME: metastore }
    user: root
    volumes: ["/tmp:/tmp"] # It makes the folders of the tests' tables.
    ports: ["127.0.0.1:9083:9083"]

configs:
  hbase-site:
    file: tools/servers/catalog/hbase-site.xml
