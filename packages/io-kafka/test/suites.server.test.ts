import { type KafkaMessage, kafkaRange, type KafkaRecord, kafkaStream, toKafka } from "@firesteel/io-kafka";
import { describeConnector } from "@firesteel/testing";
import { describeStreamSource } from "@firesteel/testing/streaming";
import { describeWithServers } from "../../../tools/servers/testing/index.js";
import { useBroker, useProxy } from "./broker.js";

const record = (index: number) => ({
  key: `key ${index}`,
  value: `value ${index}`,
  headers: {},
  timestamp: 1e12 + index,
});
const normalize = ({ key, value, headers, timestamp }: KafkaMessage) => ({ key, value, headers, timestamp });
const extremes: KafkaRecord[] = [
  { key: null, value: null, headers: {}, timestamp: 0 },
  { key: "", value: "", headers: { "": "" }, timestamp: Date.now() },
  { key: "\uFEFF\0", value: "\uFFFD 数 😀\r\n", headers: { é: "😀", none: null, twice: ["a", "b"] }, timestamp: 1 },
  { key: "k".repeat(20_000), value: "v".repeat(900_000), headers: JSON.parse('{"__proto__":"p"}'), timestamp: 1e12 },
];

describeWithServers(["kafka"], "Kafka", ({ kafka }) => {
  const broker = useBroker(kafka);
  const proxy = useProxy(kafka);
  const { brokers } = broker;
  const kept = { "retention.ms": -1 };

  describeConnector<KafkaRecord, KafkaMessage>("in transactions, it", {
    async create() {
      const topic = await broker.create(3, kept);
      return {
        // Tasks that are killed half way have sent some records by then.
        output: () => toKafka({ brokers, topic, transactionalId: "suite" }),
        input: (minPartitions) => kafkaRange({ brokers, topics: [topic], minPartitions }),
      };
    },
    record: (index) => ({ ...record(index), value: `${index}`.padEnd(2000) }),
    extremes,
    normalize,
  });

  describeStreamSource<KafkaRecord, KafkaMessage>("three partitions", {
    async create() {
      const topic = await broker.create(3, kept);
      return {
        source: () => kafkaStream({ brokers: proxy.brokers(), topics: [topic], startingOffsets: "earliest" }),
        async send(records) {
          for (let partition = 0; partition < 3; partition++) {
            await broker.send(
              topic,
              records.filter((_, at) => at % 3 === partition),
              partition,
            );
          }
        },
        interrupt: async () => proxy().cutAll(),
      };
    },
    record,
    extremes,
    normalize,
    unreachable: () => kafkaStream({ brokers, topics: ["no-such-topic"] }),
    can: { interrupt: true },
  });
});
