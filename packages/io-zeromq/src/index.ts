export type { ZeromqOptions } from "./options.js";
export { zeromqReceiver } from "./receive.js";
