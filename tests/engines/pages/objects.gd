extends RefCounted
# The unit square as one kind of object, set up as docs/engines.md says.

func vectors(rows):
	return PackedVector3Array(rows.map(func(row): return Vector3(row[0], row[1], row[2])))

func make(pose, material):
	var square = MeshInstance3D.new()
	if not pose:
		square.mesh = QuadMesh.new()
		return square
	var rows = vectors(pose.matrix)
	var shift = Vector3(pose.matrix[0][3], pose.matrix[1][3], pose.matrix[2][3])
	var matrix = Transform3D(Basis(rows[0], rows[1], rows[2]).transposed(), shift)
	var arrays = []
	arrays.resize(Mesh.ARRAY_MAX)
	var target = arrays.duplicate()
	arrays[Mesh.ARRAY_VERTEX] = vectors(pose.rest)
	arrays[Mesh.ARRAY_INDEX] = PackedInt32Array([0, 2, 1, 0, 3, 2])
	if pose.kind != "without normals":
		arrays[Mesh.ARRAY_NORMAL] = vectors([pose.normal, pose.normal, pose.normal, pose.normal])
	if pose.get("colours"):
		arrays[Mesh.ARRAY_COLOR] = PackedColorArray(pose.colours.map(func(x): return Color(x[0], x[1], x[2], x[3])))
	var mesh = ArrayMesh.new()
	if pose.kind == "morphed":
		mesh.blend_shape_mode = Mesh.BLEND_SHAPE_MODE_NORMALIZED
		mesh.add_blend_shape("posed")
		target[Mesh.ARRAY_VERTEX] = vectors(pose.posed)
		target[Mesh.ARRAY_NORMAL] = vectors([[0, 0, 1], [0, 0, 1], [0, 0, 1], [0, 0, 1]])
	if pose.kind == "skinned":
		arrays[Mesh.ARRAY_BONES] = PackedInt32Array(range(16).map(func(_i): return 0))
		arrays[Mesh.ARRAY_WEIGHTS] = PackedFloat32Array(range(16).map(func(i): return float(i % 4 == 0)))
	var flags = 0
	if pose.get("custom"):  # the rest pose, or else spare UVs
		arrays[Mesh.ARRAY_CUSTOM0] = vectors(pose.custom).to_byte_array().to_float32_array()
		arrays[Mesh.ARRAY_CUSTOM1] = arrays[Mesh.ARRAY_NORMAL].to_byte_array().to_float32_array()
		flags |= Mesh.ARRAY_CUSTOM_RGB_FLOAT << Mesh.ARRAY_FORMAT_CUSTOM0_SHIFT
		flags |= Mesh.ARRAY_CUSTOM_RGB_FLOAT << Mesh.ARRAY_FORMAT_CUSTOM1_SHIFT
	mesh.add_surface_from_arrays(Mesh.PRIMITIVE_TRIANGLES, arrays, [target] if pose.kind == "morphed" else [], {}, flags)

	material.set_shader_parameter("stone_rest_in_custom", pose.get("rest_in_custom", false))
	material.set_shader_parameter("stone_flat_shaded", pose.kind in ["flat-shaded", "without normals"])
	square.mesh = material.with_rest_pose(mesh) if pose.kind == "batched" else mesh
	match pose.kind:
		"instanced":
			square = MultiMeshInstance3D.new()
			square.multimesh = MultiMesh.new()
			square.multimesh.transform_format = MultiMesh.TRANSFORM_3D
			square.multimesh.mesh = mesh
			square.multimesh.instance_count = pose.get("before", 0) + 1
			for index in square.multimesh.instance_count:
				square.multimesh.set_instance_transform(index, Transform3D().translated(Vector3(50, 0, 0)))
			# Forward+ draws an instanced node so: with a number, and no transform of its own.
			square.transform = matrix if pose.get("as_node") else Transform3D()
			square.multimesh.set_instance_transform(pose.get("before", 0), square.transform.affine_inverse() * matrix)
		"batched":
			var merged = SurfaceTool.new()
			merged.append_from(square.mesh, 0, matrix)
			square.mesh = merged.commit()
		"morphed":
			square.set_blend_shape_value(0, 1)
		"skinned":
			var skeleton = Skeleton3D.new()
			skeleton.add_bone("bone")
			skeleton.set_bone_pose(0, matrix)
			skeleton.name = "Rig"
			square.add_child(skeleton)
			square.skeleton = "Rig"
		_:
			square.transform = matrix
	return square
