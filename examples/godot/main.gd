extends Node3D
## Click to cut the block. First export its material into this folder:
##
##     texgen export weathered_block --target godot -o examples/godot/

const SIDES := Vector3(1, 0.8, 0.8)
const GAP := 0.13

var material: Material = load("res://weathered_block.tres")
var random := RandomNumberGenerator.new()
var pieces := {}  # the planes that bound each


func _ready() -> void:
	random.seed = 1
	add_piece(Geometry3D.build_box_planes(SIDES / 2), Vector3.ZERO)


func _unhandled_input(event: InputEvent) -> void:
	if event is InputEventMouseButton and event.pressed and event.button_index == MOUSE_BUTTON_LEFT:
		cut(pieces.keys().front())


func cut(piece: MeshInstance3D) -> void:
	var corners := Geometry3D.compute_convex_mesh_points(pieces[piece])
	var middle: Vector3 = Array(corners).reduce(func(a, b): return a + b) / corners.size()
	var normal := Vector3(random.randfn(), random.randfn(), random.randfn()).normalized()
	for side in [normal, -normal]:
		var planes: Array[Plane] = pieces[piece].duplicate()
		planes.append(Plane(side, middle))
		add_piece(planes, piece.position - side * GAP)
	pieces.erase(piece)
	piece.queue_free()


## Its vertices stay where they were in the whole block, and only the node moves. That is all that
## the material needs to tell an old face from a new one.
func add_piece(planes: Array[Plane], place: Vector3) -> void:
	var surface := SurfaceTool.new()
	surface.begin(Mesh.PRIMITIVE_TRIANGLES)
	for plane in planes:
		var across := plane.normal.cross(Vector3(1, 2, 3)).normalized() * 9
		var face := PackedVector3Array()
		for corner in 3:
			face.append(plane.get_center() + across.rotated(plane.normal, -TAU * corner / 3))
		for other in planes:
			if other != plane:
				face = Geometry3D.clip_polygon(face, other)
		surface.set_normal(plane.normal)
		for corner in range(2, face.size()):
			for point in [face[0], face[corner - 1], face[corner]]:
				surface.add_vertex(point)
	var piece := MeshInstance3D.new()
	piece.mesh = surface.commit()
	piece.material_override = material
	piece.position = place
	add_child(piece)
	pieces[piece] = planes
