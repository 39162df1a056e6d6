// Gives one <img> the texture of the file that it shows.

import { inWorker } from "../client";
import { UNSUPPORTED } from "../errors";
import { Cover, checkCovering, uncover } from "./cover";

const STATE = "data-mtc-state";
const LONGEST_ADDRESS = 200; // letters in a message; a data: address holds the whole file

const said = new Set<string>();
let queue: Promise<unknown> = Promise.resolve();

export class Upgrade {
  near = false;
  private source = ""; // the file that is shown, or is being worked on
  private round?: AbortController; // of the work on that file
  private cover?: Cover;

  constructor(private readonly image: HTMLImageElement) {
    if (image.hasAttribute(STATE)) uncover(image); // it is the copy of an element that was upgraded
    image.removeAttribute(STATE);
  }

  /** To be called whenever anything may have changed. */
  refresh(): void {
    const { image } = this;
    const source = image.naturalWidth ? image.currentSrc : "";
    if (source !== this.source) this.drop();
    this.cover?.show(image);
    if (!source || source === this.source || !this.near || !image.complete) return;
    this.source = source;
    this.round = new AbortController();
    this.addTexture(source, this.round.signal);
  }

  /** Back to the plain picture, which frees the memory. */
  drop(): void {
    this.round?.abort();
    this.source = "";
    this.image.removeAttribute(STATE);
    if (this.cover) uncover(this.image);
    this.cover?.release();
    this.cover = undefined;
  }

  /** Files are fetched side by side, so that one which never comes holds up no other. They are decoded in turn. */
  private async addTexture(source: string, signal: AbortSignal): Promise<void> {
    try {
      checkCovering();
      const file = await reread(source, this.image.crossOrigin, signal);
      const turn = queue.then(async () => {
        const textured = signal.aborted ? undefined : await inWorker("decodeTextured", file);
        return textured && Cover.load(textured);
      });
      queue = turn.catch(() => {});
      const cover = await turn;
      if (signal.aborted) return cover?.release();
      this.cover = cover;
      cover?.show(this.image);
      this.image.setAttribute(STATE, cover ? "textured" : "plain");
    } catch (error) {
      if (signal.aborted) return;
      report(error as Error, source);
      this.image.setAttribute(STATE, "failed");
    }
  }
}

/** From the browser's cache, however stale, by the same kind of request as the element made. */
async function reread(source: string, crossOrigin: string | null, signal: AbortSignal): Promise<ArrayBuffer> {
  const { protocol, origin } = new URL(source);
  if (protocol === "file:") throw new Error("scripts cannot read a file: address, so serve the page");
  if (protocol !== "data:" && origin !== self.origin && crossOrigin === null) {
    throw new Error("it is from another origin, and its <img> has no crossorigin attribute");
  }
  const credentials = crossOrigin === "use-credentials" ? "include" : "same-origin";
  const response = await fetch(source, { cache: "force-cache", credentials, signal });
  if (!response.ok) throw new Error(`the host answered ${response.status}`);
  return response.arrayBuffer();
}

/** Once for each file, or once for the page where the browser is the cause. */
export function report({ name, message }: Error, source = ""): void {
  const subject = name === UNSUPPORTED ? "the pictures stay" : `${source.slice(0, LONGEST_ADDRESS)} stays`;
  const line = `mtc.js: ${subject} plain: ${message}`;
  if (!said.has(line)) console.warn(line);
  said.add(line);
}
