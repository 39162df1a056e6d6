// Hands files to the worker, one at a time, which bounds the memory.

import source from "built:worker";
import { unsupported } from "./errors";
import type { Order, Reply, Result, Task } from "./worker";

const IDLE_MS = 10_000; // WebAssembly gives memory back only when its worker ends
const NO_WORKER = "a worker cannot start in this browser, or is forbidden on this page";

let address: string | undefined;
let worker: Worker | undefined;
let forbidden = false;
let idle: ReturnType<typeof setTimeout> | undefined;
let queue: Promise<unknown> = Promise.resolve();

/** The file is handed over, which empties its buffer. */
export function inWorker<T extends Task>(task: T, file: ArrayBuffer): Promise<Result<T>> {
  const result = queue.then(() => send<T>({ task, file }));
  queue = result.then(rest, rest);
  return result;
}

function send<T extends Task>(order: Order): Promise<Result<T>> {
  clearTimeout(idle);
  return new Promise((resolve, reject) => {
    worker ??= start();
    worker.onmessage = ({ data }: MessageEvent<Reply<T>>) => {
      if ("result" in data) resolve(data.result);
      else reject(Object.assign(new Error(), data));
    };
    worker.onerror = (event) => {
      event.preventDefault();
      forbidden = true;
      stop();
      reject(unsupported(NO_WORKER));
    };
    worker.postMessage(order, [order.file]);
  });
}

/** From a blob, so that it works wherever this module came from: another origin, a bundle, or the page itself. */
function start(): Worker {
  try {
    address ??= URL.createObjectURL(new Blob([source], { type: "text/javascript" }));
    if (!forbidden) return new Worker(address);
  } catch {
    forbidden = true;
  }
  throw unsupported(NO_WORKER);
}

function rest(): void {
  idle = setTimeout(stop, IDLE_MS);
}

function stop(): void {
  worker?.terminate();
  worker = undefined;
}
