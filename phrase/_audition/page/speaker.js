// Plays stereo samples end to end as they arrive.

const RATE = 44100;
const LEAD_S = 0.01;
const FADE_S = 0.008;

export const FRAME_BYTES = 8;

const context = new AudioContext({ sampleRate: RATE, latencyHint: "interactive" });

export const now = () => context.currentTime;

/** Pausing stops the clock, and so everything that is timed by it. */
export const pauseClock = (paused) => (paused ? context.suspend() : context.resume());

export function bufferOf(samples) {
  const buffer = context.createBuffer(2, samples.length / 2, RATE);
  for (const side of [0, 1]) {
    const channel = buffer.getChannelData(side);
    for (let n = 0; n < channel.length; n++) channel[n] = samples[2 * n + side];
  }
  return buffer;
}

export class Speaker {
  end = 0;
  #output = new GainNode(context);

  constructor() {
    context.resume();
    this.#output.connect(context.destination);
  }

  /** Returns the time at which the buffer will start: after the last, unless `at` is given. */
  add(buffer, at = this.end) {
    const start = Math.round((at > now() ? at : now() + LEAD_S) * RATE) / RATE;
    const source = new AudioBufferSourceNode(context, { buffer });
    source.connect(this.#output);
    source.start(start);
    this.end = start + buffer.duration;
    return start;
  }

  stop() {
    this.#output.gain.setTargetAtTime(0, now(), FADE_S);
    setTimeout(() => this.#output.disconnect(), 20_000 * FADE_S);
  }
}
