/** The servers that a test file names in its `describeWithServers([...], ...)` calls. */
export function serversNamedIn(source) {
  const lists = [...source.matchAll(/describeWithServers\(\s*\[([^\]]*)\]/g)].map((match) => match[1]);
  return [...new Set(lists.join().match(/[\w-]+/g))].sort();
}

/** Groups the files (`{ path, servers }`) that need the same servers. */
export function groupFiles(files) {
  const byServers = new Map();
  for (const { path, servers } of files) {
    const key = servers.toSorted().join();
    if (!byServers.has(key)) byServers.set(key, { servers, paths: [] });
    byServers.get(key).paths.push(path);
  }
  return [...byServers.values()];
}

const needsSpark = (group) => group.servers.some((name) => name.startsWith("spark"));

/**
 * The group that a lane runs next, given the servers that it has `up`: one that starts few more. Spark's groups are the
 * longest, so the first lane takes those first, and the short ones that are left even out the end.
 */
export function nextGroup(waiting, up, lane) {
  const foreign = (group) => Number(needsSpark(group) !== (lane === 0));
  const shared = (group) => group.servers.filter((name) => up.includes(name)).length;
  const toStart = (group) => group.servers.length - shared(group);
  const size = (group) => group.paths.length;
  return waiting.toSorted(
    (a, b) => foreign(a) - foreign(b) || toStart(a) - toStart(b) || shared(b) - shared(a) || size(b) - size(a),
  )[0];
}
