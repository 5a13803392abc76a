// An instance in a static field of its class, such as `Level.ERROR`, is compared with `===`. So a copy will not do.
import { isDeepStrictEqual } from "node:util";

/** The constants of the class with this prototype, each with the name of its field. A superclass may hold them too. */
function constantsOf(prototype: object): Map<unknown, string> {
  const constants = new Map<unknown, string>();
  const own: unknown = Object.getOwnPropertyDescriptor(prototype, "constructor")?.value;
  for (let type = own; typeof type === "function"; type = Object.getPrototypeOf(type)) {
    for (const name of Object.getOwnPropertyNames(type)) {
      const { value } = Object.getOwnPropertyDescriptor(type, name)!;
      const isInstance = typeof value === "object" && value !== null && Object.getPrototypeOf(value) === prototype;
      if (isInstance && !constants.has(value)) constants.set(value, name);
    }
  }
  return constants;
}

/** Looks at each class once, so it must not outlive a task. */
export class Constants {
  private readonly byPrototype = new Map<object, Map<unknown, string>>();

  nameOf(instance: object): string | undefined {
    const constants = this.of(Object.getPrototypeOf(instance) as object);
    return constants.size === 0 ? undefined : constants.get(instance);
  }

  includesAny(prototype: object, instances: readonly object[]): boolean {
    const constants = this.of(prototype);
    return constants.size > 0 && instances.some((instance) => constants.has(instance));
  }

  private of(prototype: object): Map<unknown, string> {
    let constants = this.byPrototype.get(prototype);
    if (!constants) this.byPrototype.set(prototype, (constants = constantsOf(prototype)));
    return constants;
  }
}

/** The constant that `copy` was made from, unless one of them has changed since. */
export function constantFor(copy: object, name: string): object {
  const constant: unknown = Reflect.get(Object(Object.getPrototypeOf(copy)?.constructor), name);
  return isDeepStrictEqual(constant, copy) ? (constant as object) : copy;
}
