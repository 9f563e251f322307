/** The unit square as one kind of object. `THREE` is the build for either renderer. */
export function makeObject(THREE, { kind, matrix: rows, rest, posed, normal, colours, before = 0 }, material) {
  const matrix = new THREE.Matrix4().set(...rows.flat());
  const vectors = (list, size = 3) => new THREE.Float32BufferAttribute(list.flat(), size);
  const geometry = new THREE.BufferGeometry().setIndex([0, 1, 2, 0, 2, 3]).setAttribute("position", vectors(rest));
  if (kind !== "without normals") geometry.setAttribute("normal", vectors(Array(4).fill(normal)));
  if (colours) geometry.setAttribute("color", vectors(colours, 4));
  material.flatShading = kind === "flat-shaded";

  const aside = new THREE.Matrix4().makeTranslation(50, 0, 0);  // for the instances before the square
  let object;
  if (kind === "instanced") {
    object = new THREE.InstancedMesh(geometry, material, before + 1);
    for (let index = 0; index <= before; index++) object.setMatrixAt(index, index < before ? aside : matrix);
  } else if (kind === "batched") {
    object = new THREE.BatchedMesh(before + 1, 4, 6, material);
    const shape = object.addGeometry(geometry);
    for (let index = 0; index <= before; index++) object.setMatrixAt(object.addInstance(shape), index < before ? aside : matrix);
  } else if (kind === "skinned") {
    geometry.setAttribute("skinIndex", new THREE.Uint16BufferAttribute(Array(16).fill(0), 4));
    geometry.setAttribute("skinWeight", vectors(Array(4).fill([1, 0, 0, 0]), 4));
    const bone = new THREE.Bone();
    object = new THREE.SkinnedMesh(geometry, material).add(bone);
    object.bind(new THREE.Skeleton([bone]));
    bone.applyMatrix4(matrix);
  } else if (kind === "morphed") {
    geometry.morphAttributes = { position: [vectors(posed)], normal: [vectors(Array(4).fill([0, 0, 1]))] };
    object = new THREE.Mesh(geometry, material);
    object.morphTargetInfluences[0] = 1;
  } else {
    object = Object.assign(new THREE.Mesh(geometry, material), { matrix, matrixAutoUpdate: false });
  }
  return Object.assign(object, { frustumCulled: false });
}

/** A camera that faces the square, away from the origin so that a texture in world space would show. */
export function makeStage(THREE) {
  const camera = new THREE.OrthographicCamera(-0.5, 0.5, 0.5, -0.5, -5, 5);
  const stage = new THREE.Group().add(camera);
  stage.position.set(3, 1, 2);
  stage.rotation.set(0.3, 0.8, 0);
  return { camera, stage, scene: new THREE.Scene().add(stage) };
}
