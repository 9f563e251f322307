import * as THREE from "three/webgpu";
import * as TSL from "three/tsl";
import { makeObject, makeStage } from "./objects.js";

/** For each pose, pictures of the colour, the normal and the roughness that the lighting receives. */
export default async function ({ module, poses, webgl, side, scale, offset, seed, amount, controls }) {
  const renderer = await new THREE.WebGPURenderer({ canvas, forceWebGL: webgl }).init();
  if (Boolean(renderer.backend.isWebGPUBackend) === webgl) throw Error("The wrong backend runs");
  const { camera, stage, scene } = makeStage(THREE);
  stage.add(new THREE.DirectionalLight());
  const shown = { output: TSL.diffuseColor, normal: TSL.vec4(TSL.normalView, TSL.roughness) };
  const target = new THREE.RenderTarget(side, side, { type: THREE.FloatType, count: 2 });
  Object.keys(shown).forEach((name, index) => (target.textures[index].name = name));
  renderer.setRenderTarget(target);
  renderer.setMRT(TSL.mrt(shown));

  const { applyTexture, loaded } = await import(module);
  await loaded;
  const pictures = [];
  for (const pose of poses) {
    const material = new THREE.MeshStandardNodeMaterial();
    const uniforms = applyTexture(material, { scale, offset, ...controls });
    uniforms.seed.value = seed;
    if (uniforms.amount) uniforms.amount.value = amount;
    const object = makeObject(THREE, pose, material);
    stage.add(object);
    renderer.render(scene, camera);
    for (const index of [0, 1]) {
      const floats = await renderer.readRenderTargetPixelsAsync(target, 0, 0, side, side, index);
      pictures.push(new Uint8Array(floats.buffer).toBase64());
    }
    stage.remove(object);
  }
  return pictures;
}
