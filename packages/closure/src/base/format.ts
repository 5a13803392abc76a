// A shipment's bytes are a header (JSON: the code and the names that it needs), then the root value, the
// entries of its weak collections, and the variables that its functions share.
// Both ends run the same version of Firesteel, and nothing here is ever stored.

/** Objects and functions are numbered from 0 as they are made, and `Reference` gives such a number. */
export enum Op {
  Undefined,
  Null,
  False,
  True,
  Int,
  Float,
  BigInt,
  String,
  RegisteredSymbol,
  UniqueSymbol,
  Hole,
  Reference,
  /** An index into the header's names. */
  Named,
  Handle,
  /** Two values. The first is something that the second is made from, and may lead back to it. */
  After,
  /** Comes before a container whose contents follow the root value, so that a long chain needs no deep stack. */
  Later,
  Object,
  BareObject,
  Array,
  Map,
  ValueMap,
  Set,
  Date,
  RegExp,
  Buffer,
  View,
  ArrayBuffer,
  Error,
  /** A prototype, then a container, which ends with its own properties. */
  Instance,
  /** A name from `recipes.ts`, then the value that it is made from. */
  Recipe,
  /** A constructor function, then its argument, which may lead back to the instance. */
  Construct,
  /** The number of a partial object plus 1, or 0 for a new one, then members up to an empty key. */
  Part,
  /** The number of a partial object that is needed whole after all, its prototype and its properties. */
  Complete,
  /** In place of a property's value: `Flag`s, then the value or the getter and setter. */
  Descriptor,
  /** An index into the header's units, what it is made from, its variables and its properties. */
  Function,
  /** The id of a class that the reader knows already. */
  KnownClass,
  /** The `prototype` of the function that follows. */
  Prototype,
  /** The key of a section, and the number of an object there. */
  External,
  /** An instance in a static field of its class: its prototype, the class, the field's name and its properties. */
  Constant,
}

export enum Flag {
  Enumerable = 1,
  Writable = 2,
  Accessor = 4,
}

/** Ends a container: what `Object.preventExtensions`, `seal` or `freeze` has done to it. */
export enum Lock {
  None,
  Closed,
  Sealed,
  Frozen,
}

/** Where a process finds something for itself. */
export interface Name {
  /** `own` is a file of the code that every executor runs: see `ownModule`. */
  readonly kind: "global" | "builtin" | "own" | "commonjs" | "esm" | "listed";
  readonly module: string;
  readonly path: readonly string[];
}

/** The code of one function, without any of its values. */
export interface Unit {
  readonly form: "expression" | "method" | "class";
  readonly text: string;
  readonly strict: boolean;
  /** Where the text starts in the driver's script, counted from 0. */
  readonly file: string;
  readonly line: number;
  readonly column: number;
  /** An identifier that the text does not hold. */
  readonly linker: string;
  /** In a class, the identifier of an object that has the variables which it assigns: `n++` is written `holder.n++`. */
  readonly holder?: string;
  /** Identifiers that must be bound before the text is evaluated: a superclass, computed keys and #names. */
  readonly inputs: readonly string[];
  readonly variables: readonly Variable[];
  /** Whether it is a class or a constructor function, which is made once and then given new values. */
  readonly isClass: boolean;
  /** Its source map, if executors may be debugged. */
  readonly map?: string;
  /** Its id, if a test runner collects V8's coverage. */
  readonly counted?: number;
}

export interface Variable {
  readonly name: string;
  /** `shared` is for a variable that a class assigns, or that one function assigns and another uses. */
  readonly binding: "const" | "let" | "shared";
}

export interface Header {
  readonly units: readonly Unit[];
  readonly names: readonly Name[];
}
