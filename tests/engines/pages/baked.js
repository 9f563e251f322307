import * as THREE from "three";
import { GLTFLoader } from "/node_modules/three/examples/jsm/loaders/GLTFLoader.js";
import { readPixels } from "./pixels.js";

const SHOWN = ["pow(diffuseColor.rgb, vec3(1.0 / 2.2))", "vec3(roughnessFactor)", null, "normal * 0.5 + 0.5", "normalize(vNormal) * 0.5 + 0.5"];

/** A .glb's colour, roughness, lit look, normal and plain normal: baked, then with the live shader on the same mesh. */
export default async function ({ glb, module, side, centre, span, scale }) {
  canvas.width = canvas.height = side;
  const renderer = new THREE.WebGLRenderer({ canvas, alpha: true });
  const camera = new THREE.OrthographicCamera(-0.56 * span, 0.56 * span, 0.56 * span, -0.56 * span, -9 * span, 9 * span);
  camera.rotation.set(-0.3, 0.5, 0, "YXZ");
  camera.position.fromArray(centre);
  const lamp = new THREE.DirectionalLight(0xffffff, 3);
  lamp.position.set(-0.3, 0.7, 0.6);
  const { applyTexture } = await import(module);

  const pictures = [];
  for (const live of [false, true]) {
    for (const shown of SHOWN) {
      const { scene } = await new GLTFLoader().loadAsync(glb);
      scene.updateMatrixWorld(true);
      const meshes = [];
      scene.traverse((part) => (part.isMesh ? meshes.push(part) : (part.visible = !part.isLine && !part.isLight)));
      for (const mesh of meshes) {
        mesh.material = live ? new THREE.MeshStandardMaterial() : mesh.material.clone();
        if (!live) for (const map of ["map", "normalMap", "roughnessMap"]) mesh.material[map].anisotropy = 16;
        if (shown) mesh.material.onBeforeCompile = (shader) => {
          shader.fragmentShader = shader.fragmentShader.replace("#include <dithering_fragment>", `gl_FragColor.rgb = ${shown};`);
        };
        mesh.material.customProgramCacheKey = () => `${shown}`;
        if (live) {
          // The live shader works in object space, and a bake in the scene's.
          const geometry = mesh.geometry.clone().applyMatrix4(mesh.matrixWorld);
          if (mesh.matrixWorld.determinant() < 0) geometry.index.array.reverse();
          applyTexture(mesh.material, { scale: scale / span, offset: centre.map((x) => (-x * scale) / span) });
          scene.add(new THREE.Mesh(geometry, mesh.material));
          mesh.visible = false;
        }
      }
      renderer.render(new THREE.Scene().add(scene, lamp, new THREE.AmbientLight(0xffffff, 0.5)), camera);
      pictures.push(readPixels(canvas));
    }
  }
  return pictures;
}
