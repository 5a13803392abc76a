// The part of Spark Connect's protocol that Firesteel uses. Only the numbers and the types of fields go on the wire.
import { parse, Reader, util } from "protobufjs";
import { quoteIfNeeded } from "../types/data-type.js";
import { sqlError } from "../types/errors.js";

/** In this edition a field that is set is sent even if it is 0 or false, which tells the cases of a choice apart. */
const { root } = parse(
  `edition = "2023";
message None {}
message Pair { string key = 1; string value = 2; }

message Type {
  None void = 1; None binary = 2; None boolean = 3; None tinyint = 4; None smallint = 5; None int = 6; None bigint = 7;
  None float = 8; None double = 9; Decimal decimal = 10; None string = 11; Length char = 12; Length varchar = 13;
  None date = 14; None timestamp = 15; None timestamp_ntz = 16; None interval = 17; Span yearMonth = 18;
  Span dayTime = 19; List array = 20; Struct struct = 21; Mapping map = 22; Custom custom = 23; None variant = 25;
  None geometry = 26; None geography = 27; None time = 28;
  message Decimal { int32 scale = 1; int32 precision = 2; }
  message Length { int32 length = 1; }
  message Span { int32 start = 1; int32 end = 2; }
  message List { Type element = 1; bool containsNull = 2; }
  message Field { string name = 1; Type type = 2; bool nullable = 3; string metadata = 4; }
  message Struct { repeated Field fields = 1; }
  message Mapping { Type key = 1; Type value = 2; bool valueContainsNull = 3; }
  message Custom { Type storedAs = 5; }
}

message Literal {
  Type void = 1; bytes binary = 2; bool boolean = 3; int32 tinyint = 4; int32 smallint = 5; int32 int = 6;
  int64 bigint = 7; float float = 10; double double = 11; Decimal decimal = 12; string string = 13; int32 date = 16;
  int64 timestamp = 17; int64 timestamp_ntz = 18;
  message Decimal { string text = 1; int32 precision = 2; int32 scale = 3; }
}

message Expression {
  Literal literal = 1; Name column = 2; Call call = 3; Name written = 4; Name star = 5; Alias alias = 6; Cast cast = 7;
  Name pattern = 8; Sort sort = 9; Lambda lambda = 10; Over over = 11; Extract extract = 12;
  UpdateField updateField = 13; Variable variable = 14; Call qualifiedCall = 16; Subquery subquery = 21;
  message Name { string text = 1; int64 planId = 2; }
  message Call { string name = 1; repeated Expression args = 2; bool distinct = 3; }
  message Alias { Expression value = 1; repeated string names = 2; }
  message Cast { Expression value = 1; Type type = 2; int32 mode = 4; }
  message Sort { Expression value = 1; int32 direction = 2; int32 nulls = 3; }
  message Variable { repeated string parts = 1; }
  message Lambda { Expression body = 1; repeated Variable parameters = 2; }
  message Bound { bool currentRow = 1; bool unbounded = 2; Expression offset = 3; }
  message Frame { int32 unit = 1; Bound start = 2; Bound end = 3; }
  message Over { Expression function = 1; repeated Expression partitionBy = 2; repeated Sort orderBy = 3; Frame frame = 4; }
  message Extract { Expression value = 1; Expression key = 2; }
  message UpdateField { Expression struct = 1; string path = 2; Expression value = 3; }
  message Subquery { int64 planId = 1; int32 form = 2; repeated Expression values = 4; }
}

message Relation {
  Common common = 1; Read read = 2; Project project = 3; Filter filter = 4; Join join = 5; SetOperation setOperation = 6;
  OrderBy orderBy = 7; Count limit = 8; Aggregate aggregate = 9; Sql sql = 10; Local local = 11; Sample sample = 12;
  Count offset = 13; Distinct distinct = 14; Alias alias = 16; Repartition repartition = 17; Names rename = 18;
  Renames withColumnsRenamed = 19; Drop drop = 21; Count tail = 22; WithColumns withColumns = 23; Hint hint = 24;
  Unpivot unpivot = 25; RepartitionBy repartitionBy = 27; Parse parse = 30; Stored stored = 37;
  WithRelations withRelations = 41; Transpose transpose = 42; Expression.Call tableFunction = 43; Join lateralJoin = 44;
  Catalog catalog = 200;
  message Common { int64 planId = 2; }
  message Read { Table table = 1; Source source = 2; }
  message Table { string name = 1; }
  message Source {
    string format = 1; string schema = 2; map<string, string> options = 3; repeated string paths = 4;
    repeated string predicates = 5;
  }
  message Project { Relation input = 1; repeated Expression expressions = 3; }
  message Filter { Relation input = 1; Expression condition = 2; }
  message Join { Relation left = 1; Relation right = 2; Expression condition = 3; int32 type = 4; repeated string using = 5; }
  message SetOperation {
    Relation left = 1; Relation right = 2; int32 operator = 3; bool all = 4; bool byName = 5; bool allowMissingColumns = 6;
  }
  message OrderBy { Relation input = 1; repeated Expression.Sort keys = 2; bool global = 3; }
  message Count { Relation input = 1; int32 count = 2; }
  message Expressions { repeated Expression items = 1; }
  message Pivot { Expression column = 1; repeated Literal values = 2; }
  message Aggregate {
    Relation input = 1; int32 form = 2; repeated Expression keys = 3; repeated Expression aggregates = 4; Pivot pivot = 5;
    repeated Expressions sets = 6;
  }
  message Sql { string text = 1; map<string, Expression> named = 4; repeated Expression positional = 5; }
  message Local { bytes arrow = 1; string schema = 2; }
  message Sample {
    Relation input = 1; double lower = 2; double upper = 3; bool withReplacement = 4; int64 seed = 5; bool sorted = 6;
  }
  message Distinct { Relation input = 1; repeated string on = 2; bool all = 3; }
  message Alias { Relation input = 1; string name = 2; }
  message Repartition { Relation input = 1; int32 partitions = 2; bool shuffle = 3; }
  message Names { Relation input = 1; repeated string names = 2; }
  message Renames { Relation input = 1; repeated Pair renames = 3; }
  message Drop { Relation input = 1; repeated Expression columns = 2; repeated string names = 3; }
  message WithColumns { Relation input = 1; repeated Expression.Alias columns = 2; }
  message Hint { Relation input = 1; string name = 2; repeated Expression parameters = 3; }
  message Unpivot {
    Relation input = 1; repeated Expression ids = 2; Expressions values = 3; string nameColumn = 4; string valueColumn = 5;
  }
  message Transpose { Relation input = 1; repeated Expression index = 2; }
  message RepartitionBy { Relation input = 1; repeated Expression keys = 2; int32 partitions = 3; }
  message Parse { Relation input = 1; int32 format = 2; Type schema = 3; map<string, string> options = 4; }
  message Stored { string id = 1; }
  message WithRelations { Relation root = 1; repeated Relation references = 2; }
}

message Catalog {
  Texts currentDatabase = 1; Texts setCurrentDatabase = 2; Texts listDatabases = 3; Texts listTables = 4;
  Texts listFunctions = 5; Texts listColumns = 6; Texts getDatabase = 7; Texts getTable = 8; Texts databaseExists = 10;
  Texts tableExists = 11; Texts functionExists = 12; CreateTable createTable = 14; Texts dropTempView = 15;
  Texts dropGlobalTempView = 16; Texts recoverPartitions = 17; Texts isCached = 18; Texts cacheTable = 19;
  Texts uncacheTable = 20; Texts clearCache = 21; Texts refreshTable = 22; Texts refreshByPath = 23;
  Texts currentCatalog = 24;
  message Texts { string first = 1; string second = 2; }
  message CreateTable {
    string name = 1; string path = 2; string format = 3; string comment = 4; Type schema = 5; map<string, string> options = 6;
  }
}

message Command {
  Write write = 2; CreateView createView = 3; Sql sql = 5; Checkpoint checkpoint = 14; Forget forget = 15;
  message Table { string name = 1; int32 method = 2; }
  message Buckets { repeated string columns = 1; int32 count = 2; }
  message Write {
    Relation input = 1; string format = 2; string path = 3; Table table = 4; int32 mode = 5; repeated string sortedBy = 6;
    repeated string partitionBy = 7; Buckets buckets = 8; map<string, string> options = 9;
  }
  message CreateView { Relation input = 1; string name = 2; bool global = 3; bool replace = 4; }
  message Sql { Relation input = 6; }
  message Checkpoint { Relation input = 1; bool local = 2; bool eager = 3; Level level = 4; }
  message Level { bool disk = 1; int32 replicas = 5; }
  message Forget { Relation.Stored stored = 1; }
}

message Plan { Relation relation = 1; Command command = 2; }
message User { string id = 1; }

message ExecutePlanRequest { string session = 1; User user = 2; Plan plan = 3; string client = 4; string operation = 6; string instance = 8; }
message ExecutePlanResponse {
  Rows rows = 2; Outcome sql = 5; Type schema = 7; string instance = 15; Command.Forget checkpoint = 19;
  message Rows { int64 count = 1; bytes arrow = 2; }
  message Outcome { Relation relation = 1; }
}
message AnalyzePlanRequest {
  string session = 1; User user = 2; string client = 3; About schema = 4; About explain = 5; Cache persist = 14;
  About inputFiles = 9; Cache unpersist = 15; string instance = 17;
  message About { Plan plan = 1; int32 mode = 2; }
  message Cache { Relation relation = 1; }
}
message AnalyzePlanResponse {
  Schema schema = 2; Text explain = 3; Files inputFiles = 7; string instance = 15;
  message Files { repeated string paths = 1; }
  message Schema { Type type = 1; }
  message Text { string text = 1; }
}
message ConfigRequest {
  string session = 1; User user = 2; Operation operation = 3; string client = 4; string instance = 8;
  message Pairs { repeated Pair pairs = 1; }
  message Keys { repeated string keys = 1; }
  message Operation { Pairs set = 1; None getAll = 5; Keys unset = 6; }
}
message ConfigResponse { repeated Pair pairs = 2; string instance = 4; }
message InterruptRequest { string session = 1; User user = 2; string client = 3; int32 by = 4; string operation = 6; }
message InterruptResponse {}
message ReleaseSessionRequest { string session = 1; User user = 2; string client = 3; }
message ReleaseSessionResponse {}

message Status {
  int32 code = 1; string message = 2; repeated Detail details = 3;
  message Detail { string type = 1; bytes value = 2; }
}
message ErrorInfo { map<string, string> facts = 3; }
`,
  { keepCase: true },
);

export type Method = "ExecutePlan" | "AnalyzePlan" | "Config" | "Interrupt" | "ReleaseSession";

/** A message to send. A 64-bit number is given as its text, and a field that is undefined is left out. */
export type Message = { readonly [field: string]: unknown };

/** One of its fields is set. */
export type WireType = { readonly [Kind in string]?: Record<string, unknown> };

/** What the responses of all methods may hold. A field that did not come is null. */
export interface Response {
  /** The server's own id for the session, which changes if the server has lost it. */
  readonly instance?: string;
  readonly rows?: { readonly count: { toString(): string }; readonly arrow: Uint8Array };
  readonly schema?: WireType & { readonly type?: WireType };
  readonly sql?: { readonly relation: { readonly local?: { readonly arrow: Uint8Array }; readonly sql?: object } };
  readonly checkpoint?: { readonly stored: { readonly id: string } };
  readonly explain?: { readonly text: string };
  readonly inputFiles?: { readonly paths: string[] };
  readonly pairs?: readonly { readonly key: string; readonly value: string }[];
}

/** Spark reads messages of up to 1,024 levels, and each step of a plan takes two. */
const MAX_DEPTH = 1020;

/** The library's own limit is far lower, and holds for all its users. */
function deeply<T>(body: () => T): T {
  const before = [util.recursionLimit, Reader.recursionLimit];
  util.recursionLimit = Reader.recursionLimit = MAX_DEPTH;
  try {
    return body();
  } catch (error) {
    if ((error as Error).message !== "max depth exceeded") throw error;
    const advice = "Use withColumns() for many columns, or cut the chain with localCheckpoint().";
    throw sqlError("FAILED_TO_PARSE_TOO_COMPLEX", `Spark takes plans of up to about 500 steps. ${advice}`);
  } finally {
    [util.recursionLimit, Reader.recursionLimit] = before;
  }
}

export const encode = (type: string, message: Message): Uint8Array =>
  deeply(() => root.lookupType(type).encode(message).finish());

export const decode = <T>(type: string, bytes: Uint8Array): T => deeply(() => root.lookupType(type).decode(bytes) as T);

/** A name whose parts stay what they are, whatever they hold. */
export const quotedName = (parts: readonly string[]): string => parts.map(quoteIfNeeded).join(".");
