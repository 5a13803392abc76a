/** As `performance.now()`, whose first call loads ten of Node's modules into an executor that has just started. */
export const uptimeMillis = (): number => process.uptime() * 1000;
