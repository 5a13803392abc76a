import { parseStatement } from "../parser/index.js";
import { checkpoint } from "../session/checkpoint.js";
import { toRdd } from "../session/rdd-output.js";
import type { Runner } from "../session/runner.js";
import type { Session } from "../session/session.js";
import { substituteVariables } from "../session/variable-substitution.js";
import { runStatement } from "./index.js";

/** Computes in this process: our parser and analyser, and then DuckDB. */
export function localRunner(session: Session): Runner {
  return {
    cache: session.shared.cache,
    action: (site, body) => session.action(site, body),
    sql(site, text, parameters) {
      try {
        return runStatement(session, site, parseStatement(substituteVariables(text, session.settings), parameters));
      } catch (error) {
        session.shared.monitor.refused(site, text, error);
        throw error;
      }
    },
    run: (site, statement) => runStatement(session, site, statement),
    table: (relation) => session.pin(relation),
    register: (function_) => session.define("functions", function_.name, function_),
    checkpoint: (site, relation) => checkpoint(session, site, relation),
    toRdd: (site, relation) => toRdd(session, site, relation),
  };
}
