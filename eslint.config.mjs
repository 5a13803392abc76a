import js from "@eslint/js";
import { defineConfig } from "eslint/config";
import globals from "globals";
import tseslint from "typescript-eslint";
import { layers } from "./tools/lint/layers.mjs";

/** Forbids `files` to import whatever matches one of the patterns, each given with its reason. */
const boundary = (files, ...patterns) => ({
  files,
  rules: {
    "no-restricted-imports": ["error", { patterns: patterns.map(([regex, message]) => ({ regex, message })) }],
  },
});
const noSiblingPaths = ["/packages/|^@firesteel/[^/]+/(src|dist)", "Import another package by its public entry."];
const mayImport = (folders, packages) =>
  boundary([`packages/${folders}/src/**`], noSiblingPaths, [
    `^@firesteel/(?!(${packages.join("|")})$)`,
    "That package lies above this one, or the entry is not for it: see docs/architecture.md.",
  ]);
const CORE = "core(/connector|/extension)?";

/** The folders of each package's source, top first. "." stands for the files beside them. */
const LAYERS = {
  core: ". api driver plan local executor formats shuffle files storage plumbing config contracts".split(" "),
  closure: ". modules write read coverage naming syntax stacks v8 base".split(" "),
  cli: "sql shell submit script".split(" "),
  "io-jdbc": "staging dialects".split(" "),
  "io-kafka": "stream client records wire".split(" "),
  "io-orc": ". encode decode format".split(" "),
  sql: ". api connect commands session catalog sources analyzer functions records duckdb parser resolved plan values types thrift".split(
    " ",
  ),
  "sql-server": ". transport service wire".split(" "),
  streaming: ". api scheduler sources graph state checkpoint".split(" "),
  "backend-spark": "cluster-mode launch shipping worker".split(" "),
};

export default defineConfig(
  { ignores: ["**/dist/", ".nx/", "coverage/", ".bench-*/", "docs/api/"] },
  js.configs.recommended,
  tseslint.configs.recommended,
  {
    languageOptions: { globals: globals.node },
    rules: {
      eqeqeq: ["error", "always", { null: "ignore" }],
      "@typescript-eslint/no-unused-vars": ["error", { argsIgnorePattern: "^_", ignoreRestSiblings: true }],
    },
  },
  { files: ["**/*.{js,cjs}"], rules: { "@typescript-eslint/no-require-imports": "off" } },
  { files: ["**/test/**"], languageOptions: { globals: globals.jest } },
  {
    files: ["packages/*/src/**/*.ts"],
    languageOptions: { parserOptions: { projectService: true, tsconfigRootDir: import.meta.dirname } },
    plugins: { firesteel: { rules: { layers } } },
    rules: {
      "firesteel/layers": ["error", LAYERS],
      "@typescript-eslint/await-thenable": "error",
      "@typescript-eslint/explicit-function-return-type": ["error", { allowExpressions: true }],
      "@typescript-eslint/no-floating-promises": "error",
      "@typescript-eslint/no-misused-promises": "error",
    },
  },
  boundary(["packages/*/src/**"], noSiblingPaths),
  boundary(
    ["{packages/*,tools/*,examples}/test/**/*.ts", "test/**/*.ts"],
    [
      "^(\\.\\./)+(packages/)?(core|cli|ui|testing|sql|sql-server|streaming|backend-spark|io-\\w+)/(src|dist|test)/",
      "Import another package by its public entry, or share the helper in tools/testing.",
    ],
  ),
  mayImport("{io-*,testing}", [CORE, "streaming"]),
  mayImport("io-{s3,kinesis}", [CORE, "streaming", "aws/internal"]),
  mayImport("aws", [CORE]),
  mayImport("ui", [CORE]),
  mayImport("sql", [CORE, "io-orc(/columns)?", "io-jdbc", "io-(hdfs|sequencefile)/internal"]),
  mayImport("sql-server", [CORE, "sql(/internal)?"]),
  mayImport("streaming", [CORE]),
  mayImport("backend-spark", [CORE, "core/backend"]),
  mayImport("cli", [CORE, "core/backend", "ui", "backend-spark", "sql(/internal)?", "sql-server"]),
  mayImport("core", ["(values|closure|codecs)/internal"]),
  mayImport("{closure,codecs}", ["values/internal"]),
  mayImport("values", []),
  boundary(
    ["packages/core/test/extension/fixtures/tiny/**"],
    [
      "^(?!node:|\\./[\\w/-]+\\.mjs$|@firesteel/core(/connector|/extension)?$)",
      "This package proves that the public entries suffice.",
    ],
  ),
);
