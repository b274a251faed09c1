// Makes errors that have a stable `code`, and that say which argument was wrong.

export function withCode<E extends Error>(code: string, error: E): E & { code: string } {
  return Object.assign(error, { code });
}

/** Shows a caller's value in a message, briefly and without running any of its code. */
function describe(value: unknown): string {
  if (typeof value === 'string') return JSON.stringify(value.length > 60 ? `${value.slice(0, 60)}…` : value);
  if (typeof value === 'function') return 'a function';
  if (typeof value === 'bigint') return `${value}n`;
  if (typeof value !== 'object' || value === null) return String(value);
  return Array.isArray(value) ? 'an array' : 'an object';
}

function mustBe(name: string, expected: string, value: unknown): string {
  return `${name} must be ${expected}, but is ${describe(value)}`;
}

export function invalidType(name: string, expected: string, value: unknown): TypeError {
  return withCode('ERR_INVALID_ARG_TYPE', new TypeError(mustBe(name, expected, value)));
}

export function invalidValue(name: string, expected: string, value: unknown): TypeError {
  return withCode('ERR_INVALID_ARG_VALUE', new TypeError(mustBe(name, expected, value)));
}

export function outOfRange(name: string, expected: string, value: unknown): RangeError {
  return withCode('ERR_OUT_OF_RANGE', new RangeError(mustBe(name, expected, value)));
}

/** Gives a number with its noun, as in "1 byte" and "2 bytes". */
export function plural(count: number, one: string, many = `${one}s`): string {
  return `${count} ${count === 1 ? one : many}`;
}
