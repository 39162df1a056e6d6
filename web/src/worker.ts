// The thread that decodes. `client.ts` sends it one file at a time.

import { decodePixels, decodeTextured } from "./decoder";

const TASKS = { decodePixels, decodeTextured };

export type Task = keyof typeof TASKS;
export type Result<T extends Task> = Awaited<ReturnType<(typeof TASKS)[T]>>;
export type Order = { task: Task; file: ArrayBuffer };
export type Reply<T extends Task> = { result: Result<T> } | { name: string; message: string };

self.onmessage = async ({ data: { task, file } }: MessageEvent<Order>) => {
  try {
    const result = await TASKS[task](new Uint8Array(file));
    postMessage({ result }, { transfer: result instanceof ImageData ? [result.data.buffer] : [] });
  } catch (error) {
    const { name, message } = error as Error;
    postMessage({ name, message });
  }
};
