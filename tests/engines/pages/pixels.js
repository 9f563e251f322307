/** The RGBA bytes of what was just drawn, top row first, in base64. */
export function readPixels(canvas) {
  const copy = new OffscreenCanvas(canvas.width, canvas.height).getContext("2d");
  copy.drawImage(canvas, 0, 0);
  return new Uint8Array(copy.getImageData(0, 0, canvas.width, canvas.height).data).toBase64();
}
