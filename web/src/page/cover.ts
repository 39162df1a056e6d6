// Shows other pixels in an <img>, by CSS's `content`. Its `src` and `srcset` stay as they are, so the browser goes on
// choosing among the files.

import type { Textured } from "../decoder";
import { unsupported } from "../errors";

export class Cover {
  private fittedTo?: number; // the natural width of the element

  private constructor(
    private readonly loaded: HTMLImageElement, // holding it keeps the picture in the browser's cache
    private readonly width: number,
  ) {}

  /** Ready to be painted, so that no frame comes between the AVIF and it. */
  static async load({ png, width }: Textured): Promise<Cover> {
    const loaded = new Image();
    loaded.src = URL.createObjectURL(png);
    const cover = new Cover(loaded, width);
    await new Promise((resolve, reject) => {
      loaded.onload = resolve;
      loaded.onerror = () => {
        cover.release();
        reject(unsupported("pictures from blob: addresses are forbidden on this page"));
      };
    });
    await loaded.decode().catch(() => {}); // a browser may decline to decode a large picture ahead
    return cover;
  }

  /** At the density that the browser gave the AVIF, which keeps the layout. */
  show(image: HTMLImageElement): void {
    if (this.fittedTo === image.naturalWidth) return;
    this.fittedTo = image.naturalWidth;
    uncover(image);
    const laidOut = Number.parseFloat(getComputedStyle(image).width); // it has the fraction that `naturalWidth` lacks
    const natural = Math.abs(laidOut - image.naturalWidth) < 1 ? laidOut : image.naturalWidth;
    image.style.content = contentOf(this.loaded.src, this.width / (natural || this.width));
  }

  release(): void {
    URL.revokeObjectURL(this.loaded.src);
  }
}

export function uncover(image: HTMLImageElement): void {
  image.style.removeProperty("content");
}

export function checkCovering(): void {
  if (!CSS.supports("content", contentOf("", 1))) throw unsupported("this browser has no image-set() in CSS");
}

function contentOf(address: string, density: number): string {
  return `image-set(url("${address}") ${density}x)`;
}
