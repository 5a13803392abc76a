// Draws the output of `compare.mjs --json` as an SVG: node bench/chart.mjs RESULT.json > docs/performance.svg
import { readFileSync } from "node:fs";

const PEERS = {
  firesteel: ["Firesteel", "#e8590c"],
  scala: ["Scala Spark", "#5c7cfa"],
  pyspark: ["PySpark", "#20a39e"],
  plain: ["plain loop, one core", "#9aa3ab"],
};
const [WIDTH, LEFT, RIGHT, TOP, BAR, GAP] = [760, 96, 56, 64, 14, 14];

if (process.argv.length !== 3) {
  console.error("usage: node bench/chart.mjs RESULT.json");
  process.exit(2);
}
const { scale, runs, master, rows } = JSON.parse(readFileSync(process.argv[2], "utf8"));
const peers = Object.keys(PEERS).filter((peer) => rows.some((row) => row.peer === peer));
const pixelsPerSecond = (WIDTH - LEFT - RIGHT) / Math.max(...rows.map((row) => row.seconds));

const escaped = (words) => String(words).replace(/[<&]/g, (character) => `&#${character.charCodeAt(0)};`);
const text = (x, y, words, style = "") => `<text x="${x.toFixed(0)}" y="${y}"${style}>${escaped(words)}</text>`;
const box = (x, y, width, peer) =>
  `<rect x="${x}" y="${y}" width="${width.toFixed(1)}" height="${BAR - 2}" rx="2" fill="${PEERS[peer][1]}"/>`;

const title = `Seconds for each job at scale ${scale} on ${master}${runs > 1 ? `, median of ${runs}` : ""}. Shorter is better.`;
const parts = [text(LEFT, 22, title, ' font-weight="600" font-size="14"')];
peers.forEach((peer, i) =>
  parts.push(box(LEFT + i * 130, 34, BAR - 2, peer), text(LEFT + i * 130 + 18, 44, PEERS[peer][0])),
);
let y = TOP;
for (const job of new Set(rows.map((row) => row.job))) {
  const bars = peers.flatMap((peer) => rows.find((row) => row.job === job && row.peer === peer) ?? []);
  parts.push(text(LEFT - 10, y + (bars.length * BAR) / 2 + 3, job, ' text-anchor="end" font-size="13"'));
  for (const { peer, seconds } of bars) {
    const width = seconds * pixelsPerSecond;
    parts.push(box(LEFT, y, width, peer), text(LEFT + width + 5, y + 10, seconds.toFixed(1)));
    y += BAR;
  }
  y += GAP;
}
console.log(`<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${WIDTH} ${y}" width="${WIDTH}" role="img" font-family="sans-serif" font-size="12" fill="#24292f">
<title>${escaped(title)}</title>
<rect width="100%" height="100%" rx="6" fill="#fff"/>
${parts.join("\n")}
</svg>`);
