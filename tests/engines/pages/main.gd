extends Node
# Draws a square with each shader that job.json lists, and prints the pictures.

func _ready():
	var job = JSON.parse_string(FileAccess.get_file_as_string("res://job.json"))
	var viewport = SubViewport.new()
	viewport.size = Vector2i(job.side, job.side)
	viewport.render_target_update_mode = SubViewport.UPDATE_ALWAYS
	viewport.own_world_3d = true
	add_child(viewport)

	# Away from the origin, so that a texture in world or view space would show.
	var square = MeshInstance3D.new()
	square.mesh = QuadMesh.new()
	square.position = Vector3(3, 1, 2)
	square.rotation = Vector3(0.3, 0.8, 0)
	viewport.add_child(square)
	var camera = Camera3D.new()
	camera.set_orthogonal(1, 0.1, 10)
	camera.position.z = 1
	camera.environment = Environment.new()
	camera.environment.ambient_light_source = Environment.AMBIENT_SOURCE_COLOR
	camera.environment.ambient_light_color = Color.WHITE
	camera.environment.reflected_light_source = Environment.REFLECTION_SOURCE_DISABLED
	square.add_child(camera)

	var pictures = []
	for file in job.shaders:
		var material = ShaderMaterial.new()
		material.shader = load("res://" + file)
		material.set_shader_parameter("stone_scale", job.scale)
		material.set_shader_parameter("stone_offset", Vector3(job.offset[0], job.offset[1], job.offset[2]))
		material.set_shader_parameter("stone_seed", int(job.seed))
		material.set_shader_parameter("stone_amount", job.amount)
		material.set_shader_parameter("stone_gradient", Vector3(job.gradient[0], job.gradient[1], job.gradient[2]))
		var bytes = PackedByteArray(JSON.parse_string(FileAccess.get_file_as_string("res://reference.json")))
		var reference = Image.create_from_data(job.side, job.side, false, Image.FORMAT_RGB8, bytes)
		material.set_shader_parameter("reference", ImageTexture.create_from_image(reference))
		square.material_override = material
		for frame in 3:
			await RenderingServer.frame_post_draw
		var picture = viewport.get_texture().get_image()
		picture.convert(Image.FORMAT_RGB8)
		pictures.append(Marshalls.raw_to_base64(picture.get_data()))
	print("RESULT ", JSON.stringify(pictures))
