// Record the microphone as a WAV file, with none of the processing that is meant for speech.

const UNTOUCHED = { echoCancellation: false, noiseSuppression: false, autoGainControl: false, channelCount: 1 };

/** `heard` is given each block's peak. Returns a function that stops, and gives the file. */
export async function record(heard) {
  const stream = await navigator.mediaDevices.getUserMedia({ audio: UNTOUCHED }).catch((error) => {
    throw new Error(`The microphone cannot be used: ${error.message}`);
  });
  const context = new AudioContext();
  await context.audioWorklet.addModule("tap.js");
  const tap = new AudioWorkletNode(context, "tap", { numberOfOutputs: 0, channelCount: 1, channelCountMode: "explicit" });
  const blocks = [];
  tap.port.onmessage = ({ data }) => {
    blocks.push(data);
    heard(data.reduce((peak, sample) => Math.max(peak, Math.abs(sample)), 0));
  };
  context.createMediaStreamSource(stream).connect(tap);
  return () => {
    for (const track of stream.getTracks()) track.stop();
    context.close();
    const name = `study ${new Date().toISOString().slice(0, 19).replace(/\D/g, "-")}.wav`;
    return new File([header(blocks.reduce((sum, block) => sum + block.byteLength, 0), context.sampleRate), ...blocks], name);
  };
}

/** For one channel of 32-bit floats. */
function header(bytes, rate) {
  const word = (text) => new DataView(new TextEncoder().encode(text).buffer).getUint32(0, true);
  const [floatAndMono, blockAndBits] = [3 + (1 << 16), 4 + (32 << 16)];
  return new Uint32Array([
    word("RIFF"), 36 + bytes, word("WAVE"), word("fmt "), 16, floatAndMono, rate, 4 * rate, blockAndBits, word("data"), bytes,
  ]);
}
