// What `build.js` makes first, and then bundles.

declare module "built:kernels" {
  const binary: Uint8Array<ArrayBuffer>;
  export default binary;
}

declare module "built:worker" {
  const source: string;
  export default source;
}
