import { SparkContext } from "@firesteel/core";
import { measure, PARTITIONS, rowsChecksum, warmUp } from "./harness.mjs";

const [dir, master] = process.argv.slice(2);
const sc = new SparkContext({ appName: "sessions", master });
await warmUp(sc);

class Click {
  constructor(line) {
    const [id, user, time, page, referrer, millis] = line.split("\t");
    this.id = BigInt(id);
    this.user = user;
    this.time = new Date(Number(time));
    this.page = page;
    this.referrer = referrer || null;
    this.millis = Number(millis);
  }

  follows(other) {
    return this.time.getTime() - other.time.getTime() < 30 * 60_000;
  }
}

function split(clicks) {
  clicks.sort((a, b) => a.time.getTime() - b.time.getTime() || (a.id < b.id ? -1 : 1));
  const sessions = [];
  clicks.forEach((click, i) => {
    if (i > 0 && click.follows(clicks[i - 1])) sessions.at(-1).push(click);
    else sessions.push([click]);
  });
  return sessions;
}

// Instances with a bigint, a date and a null cross the shuffle: sessions and their clicks, by where they came from.
const sessions = () =>
  sc
    .textFile(`${dir}/clicks.tsv`, PARTITIONS)
    .map((line) => new Click(line))
    .groupBy((click) => click.user)
    .flatMap(([, clicks]) => split(clicks))
    .map((session) => [session[0].referrer ?? "direct", [1, session.length]])
    .reduceByKey((a, b) => [a[0] + b[0], a[1] + b[1]])
    .collect();

await measure("sessions", sessions, rowsChecksum);
await sc.stop();
