import * as THREE from "three";
import { GLTFLoader } from "/node_modules/three/examples/jsm/loaders/GLTFLoader.js";
import { makeObject, makeStage } from "./objects.js";
import { readPixels } from "./pixels.js";

/** Draws each of `objects` in turn: a .glb, or a list of textures for one material. */
export default async function ({ objects, poses, scale, offset, seed, amount, gradient, light, show, controls }) {
  const renderer = new THREE.WebGLRenderer({ canvas });
  const { camera, stage, scene } = makeStage(THREE);
  const lamp = new THREE[light ? "DirectionalLight" : "AmbientLight"](0xffffff, Math.PI);
  if (light) Object.assign(lamp, { target: stage }).position.fromArray(light);
  stage.add(lamp);

  const pictures = [];
  for (const [index, source] of objects.entries()) {
    let object;
    if (Array.isArray(source)) {
      const material = new THREE.MeshPhysicalMaterial({ specularIntensity: 0 });
      // In place of the lit colour, a value as three.js's lighting receives it.
      if (show) material.onBeforeCompile = (shader) => {
        shader.fragmentShader = shader.fragmentShader.replace("#include <dithering_fragment>", `gl_FragColor.rgb = ${show};`);
      };
      for (const module of source) {
        const { applyTexture, loaded } = await import(module);
        const uniforms = applyTexture(material, { scale, offset, ...controls });
        await loaded;
        uniforms.seed.value = seed;
        if (uniforms.amount) [uniforms.amount.value, uniforms.gradient.value] = [amount, gradient];
      }
      object = poses ? makeObject(THREE, poses[index], material) : new THREE.Mesh(new THREE.PlaneGeometry(), material);
    } else {
      object = (await new GLTFLoader().loadAsync(source)).scene;
      object.traverse((part) => {
        if (part.isMesh) part.material = new THREE.MeshBasicMaterial({ map: part.material.map });
      });
      object.scale.setScalar(0.25);
      object.position.set(-0.5, -0.5, 0);
    }
    stage.add(object);
    renderer.render(scene, camera);
    pictures.push(readPixels(canvas));
    stage.remove(object);
  }
  return pictures;
}
