export function damaged(cause: string): Error {
  return new Error(`the file is damaged: ${cause}`);
}

/** What the browser lacks or forbids, which is no fault of any one picture. */
export function unsupported(cause: string): Error {
  return Object.assign(new Error(cause), { name: UNSUPPORTED });
}

export const UNSUPPORTED = "NotSupportedError";
