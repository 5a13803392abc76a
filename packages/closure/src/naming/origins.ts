import type { Name } from "../base/format.js";
import { isFiresteelFile, isPackageFile } from "../base/packages.js";
import type { CallSite } from "../base/shipment.js";
import { fileOfSite } from "../stacks/call-site.js";
import { type Internals, internalsOf } from "../v8/inspector.js";
import { listedScript, nearbyScript, type Script } from "../v8/scripts.js";
import { deepBuiltinName } from "./deep-builtins.js";
import { indexListed } from "./listed.js";
import { indexBuiltins, indexEsmPackage, indexLoadedModules, knownName } from "./names.js";

/** Where a function comes from, which decides how it travels. */
export type Origin =
  | { readonly is: "named"; readonly name: Name }
  | { readonly is: "bound"; readonly bound: NonNullable<Internals["bound"]> }
  /** Native code or one of Node's internals, which nothing exports. */
  | { readonly is: "internal"; readonly internals: Internals }
  | Written;

/** A function that travels as its text. A package's does if no module exports it. */
export interface Written {
  readonly is: "user" | "package";
  readonly internals: Internals;
  readonly script: Script;
}

/** Finds out where things come from. It lasts for one capture, as it remembers the values of variables. */
export class Origins {
  private readonly functions = new Map<object, Origin>();
  private indexed = false;
  private hasListed = false;

  constructor(private readonly site: CallSite | undefined) {}

  private readonly userFile = (): string | undefined => this.site && fileOfSite(this.site);

  nameOf(value: object | symbol): Name | undefined {
    if (!this.indexed) indexLoadedModules(this.userFile);
    this.indexed = true;
    return this.nameSoFar(value);
  }

  /** Misses the modules that have been loaded since some capture last looked. */
  private nameSoFar(value: object | symbol): Name | undefined {
    if (!this.hasListed) indexListed();
    this.hasListed = true;
    return knownName(value);
  }

  /** Looks harder, for an object that cannot travel by value. */
  lastResortName(value: object): Name | undefined {
    indexBuiltins(true);
    return this.nameOf(value) ?? deepBuiltinName(value);
  }

  of(fn: object): Origin {
    let origin = this.functions.get(fn);
    if (!origin) this.functions.set(fn, (origin = this.find(fn)));
    return origin;
  }

  private named(fn: object): Origin | undefined {
    const name = this.nameOf(fn);
    return name && { is: "named", name };
  }

  private isUsers({ file }: Script): boolean {
    return !file.startsWith("node:") && !isPackageFile(file, this.userFile);
  }

  /** Each step costs more than the one before. */
  private find(fn: object): Origin {
    const known = this.nameSoFar(fn);
    // The user may have put a function of their own into an object that a package exports.
    const trusted = known && (!/commonjs|esm/.test(known.kind) || isFiresteelFile(known.module));
    if (trusted) return { is: "named", name: known };

    const internals = internalsOf(fn);
    const scriptId = internals.location?.scriptId;
    let script = scriptId === undefined ? undefined : nearbyScript(scriptId);
    if (script && this.isUsers(script)) return { is: "user", internals, script };
    const name = this.nameOf(fn);
    if (name) return { is: "named", name };
    if (script && isFiresteelFile(script.file)) return { is: "package", internals, script };

    indexBuiltins(false);
    const builtin = this.named(fn);
    if (builtin) return builtin;
    if (internals.bound) return { is: "bound", bound: internals.bound };

    script = scriptId === undefined ? undefined : listedScript(scriptId);
    if (!script || script.file.startsWith("node:")) {
      indexBuiltins(true);
      const deep = this.nameOf(fn) ?? deepBuiltinName(fn);
      return deep ? { is: "named", name: deep } : { is: "internal", internals };
    }
    if (this.isUsers(script)) return { is: "user", internals, script };
    if (script.isModule) indexEsmPackage(script.file, fn);
    return this.named(fn) ?? { is: "package", internals, script };
  }
}
