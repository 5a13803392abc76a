export type { CursorOptions } from "./cursor.js";
export { type NdjsonOptions, ndjsonReceiver } from "./ndjson.js";
export type { HttpOptions } from "./options.js";
export { type ServerEvent, type SseOptions, sseReceiver } from "./sse.js";
export { type Tweet, type TwitterOptions, twitterReceiver } from "./twitter.js";
export type { TwitterRule } from "./twitter-rules.js";
export { type WebSocketOptions, webSocketReceiver } from "./websocket.js";
