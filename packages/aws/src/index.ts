// What Firesteel's connectors for AWS use of this package. They require this very version, so it may change at any time.
export {
  awsError,
  BAD_CREDENTIALS,
  BUSY,
  CUT_SHORT,
  type Explanation,
  incomplete,
  type SdkError,
  type Service,
} from "./errors.js";
export { AWS_DEFAULTS, AWS_RULES, isBetween, isText, type Patience, withoutUndefined } from "./options.js";
export { inThisRealm, quietenExecutor, sendPatiently, statedRegion } from "./requests.js";
