import { generateTangents, ready } from "/node_modules/three/examples/jsm/libs/mikktspace.module.js";

/** The reference MikkTSpace, on separate triangles. */
export default async function (arrays) {
  await ready;
  return new Uint8Array(generateTangents(...arrays.map((array) => new Float32Array(array))).buffer).toBase64();
}
