// Finds the marked pictures, now and later, and tells each when it is near the viewport or has changed.

import { unsupported } from "../errors";
import { report, Upgrade } from "./upgrade";

const MARK = "data-mtc";
// Beyond the viewport, and beyond a box that scrolls. The gap between the two keeps a little scrolling from undoing work.
const NEAR = { rootMargin: "50%", scrollMargin: "200px" };
const FAR = { rootMargin: "300%", scrollMargin: "500px" }; // WebKit adds the second, and then takes its 300%

export function watchPage(): void {
  if (typeof IntersectionObserver === "undefined") {
    report(unsupported("this browser has no IntersectionObserver"));
    return;
  }
  const upgrades = new Map<Element, Upgrade>();
  const zone = (margins: typeof NEAR, crossed: (upgrade: Upgrade, inside: boolean) => void): IntersectionObserver =>
    new IntersectionObserver((entries) => {
      for (const { target, isIntersecting } of entries) {
        const upgrade = upgrades.get(target);
        if (upgrade) crossed(upgrade, isIntersecting);
      }
    }, margins);
  const zones = [
    zone(NEAR, (upgrade, inside) => {
      upgrade.near = inside;
      upgrade.refresh();
    }),
    zone(FAR, (upgrade, inside) => inside || upgrade.drop()),
  ];

  function review(image: HTMLImageElement): void {
    const upgrade = upgrades.get(image);
    const marked = image.isConnected && image.hasAttribute(MARK);
    if (marked && upgrade) {
      upgrade.refresh();
    } else if (marked) {
      upgrades.set(image, new Upgrade(image));
      for (const observer of zones) observer.observe(image);
    } else if (upgrade) {
      upgrade.drop();
      upgrades.delete(image);
      for (const observer of zones) observer.unobserve(image);
    }
  }

  function reviewWithin(node: EventTarget | null): void {
    if (node instanceof HTMLImageElement) review(node);
    else if (node instanceof Element) node.querySelectorAll("img").forEach(review);
  }

  new MutationObserver((records) => {
    for (const { type, target, addedNodes, removedNodes } of records) {
      (type === "attributes" ? [target] : [...addedNodes, ...removedNodes]).forEach(reviewWithin);
    }
  }).observe(document, { subtree: true, childList: true, attributeFilter: [MARK, "src", "srcset", "sizes"] });
  for (const type of ["load", "error"]) document.addEventListener(type, ({ target }) => reviewWithin(target), true);
  // By the next frame, `sizes` may have given the same file another density.
  addEventListener("resize", () =>
    requestAnimationFrame(() => {
      for (const upgrade of upgrades.values()) upgrade.refresh();
    }),
  );
  reviewWithin(document.documentElement);
}
