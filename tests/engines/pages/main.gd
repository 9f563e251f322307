extends Node
# Draws a square for each of the draws that job.json lists, and prints the pictures.

# Stands in for the editor's import.
class PngLoader extends ResourceFormatLoader:
	func _get_recognized_extensions(): return PackedStringArray(["png"])
	func _handles_type(_type): return true
	func _get_resource_type(_path): return "ImageTexture"
	func _load(path, _original, _threads, _cache):
		var image = Image.new()
		image.load_png_from_buffer(FileAccess.get_file_as_bytes(path))
		image.generate_mipmaps()
		return ImageTexture.create_from_image(image)

func _ready():
	ResourceLoader.add_resource_format_loader(PngLoader.new(), true)
	var job = JSON.parse_string(FileAccess.get_file_as_string("res://job.json"))
	var viewport = SubViewport.new()
	viewport.size = Vector2i(job.side, job.side)
	viewport.render_target_update_mode = SubViewport.UPDATE_ALWAYS
	viewport.own_world_3d = true
	add_child(viewport)

	# Away from the origin, so that a texture in world or view space would show.
	var stage = Node3D.new()
	stage.position = Vector3(3, 1, 2)
	stage.rotation = Vector3(0.3, 0.8, 0)
	viewport.add_child(stage)
	var camera = Camera3D.new()
	camera.set_orthogonal(1, 0.1, 10)
	camera.position.z = 1
	camera.environment = Environment.new()
	camera.environment.ambient_light_source = Environment.AMBIENT_SOURCE_COLOR
	camera.environment.ambient_light_color = Color.WHITE
	camera.environment.reflected_light_source = Environment.REFLECTION_SOURCE_DISABLED
	stage.add_child(camera)
	if job.light:
		camera.environment.ambient_light_color = Color(0.2, 0.2, 0.2)
		var light = DirectionalLight3D.new()
		light.basis = Basis.looking_at(-Vector3(job.light[0], job.light[1], job.light[2]))
		stage.add_child(light)

	var pictures = []
	await get_tree().process_frame
	for draw in job.draws:
		var material = load("res://" + draw.shader)
		if material is Shader:
			var shader = material
			material = ShaderMaterial.new()
			material.shader = shader
		material.set_shader_parameter("stone_scale", job.scale)
		material.set_shader_parameter("stone_offset", Vector3(job.offset[0], job.offset[1], job.offset[2]))
		material.set_shader_parameter("stone_seed", int(job.seed))
		material.set_shader_parameter("stone_amount", job.amount)
		material.set_shader_parameter("stone_gradient", Vector3(job.gradient[0], job.gradient[1], job.gradient[2]))
		for key in job.controls:
			var value = job.controls[key]
			material.set_shader_parameter("stone_" + key, Vector3(value[0], value[1], value[2]) if value is Array else value)
		for reference in draw.references:
			material.set_shader_parameter(reference, load("res://" + draw.references[reference]))
		var square = load("res://objects.gd").new().make(draw.pose, material)
		square.material_override = material
		stage.add_child(square)
		for frame in 3:
			await RenderingServer.frame_post_draw
		var picture = viewport.get_texture().get_image()
		picture.convert(Image.FORMAT_RGB8)
		pictures.append(Marshalls.raw_to_base64(picture.get_data()))
		stage.remove_child(square)
	print("RESULT ", JSON.stringify(pictures))
