import type { RDD } from "@firesteel/core";
import type { CallSite } from "@firesteel/core/extension";
import type { ReadNode, Relation } from "../plan/relation.js";
import { openStrings } from "../sources/text/strings.js";
import { STRING } from "../types/data-type.js";
import type { ExternalRows } from "./execution.js";
import { fromRdd } from "./records.js";
import type { Session } from "./session.js";

/** The `handle` of a relation whose rows are parsed from the strings of `input`. */
export interface ParsedStrings extends ExternalRows {
  readonly input: Relation;
  readonly read: ReadNode;
}

/** What `read` gives for an RDD of records of JSON or CSV. Each action computes the RDD once. */
export function fromStrings(session: Session, site: CallSite, rdd: RDD<string>, read: ReadNode): Relation {
  const input = fromRdd(session, site, rdd, STRING);
  let { schema } = read;
  const handle: ParsedStrings = {
    input,
    read,
    async open(execution) {
      async function* strings(): AsyncIterable<string[]> {
        for await (const { columns } of execution.batches(await execution.analyze(input))) {
          yield columns[0].filter((text) => text !== null) as string[];
        }
      }
      const source = await openStrings({ ...read, schema }, strings, execution.run.settings);
      schema = source.schema;
      return source;
    },
  };
  return { kind: "external", handle, origin: { site } };
}
