extends Node
# Prints a picture of an example as it starts, and another after three clicks.

func _ready():
	var pictures = []
	for clicks in [0, 3]:
		for click in clicks:
			var event = InputEventMouseButton.new()
			event.button_index = MOUSE_BUTTON_LEFT
			event.pressed = true
			get_viewport().push_input(event)
		for frame in 3:
			await RenderingServer.frame_post_draw
		var picture = get_viewport().get_texture().get_image()
		picture.convert(Image.FORMAT_RGB8)
		picture.resize(128, 128)
		pictures.append(Marshalls.raw_to_base64(picture.get_data()))
	print("RESULT ", JSON.stringify(pictures))
