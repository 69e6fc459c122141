// The sound of a new emergency.

const tones = [960, 770, 960, 770, 960, 770];
const toneSeconds = 0.25;

/** @type {AudioContext|undefined} */
let audio;

/** A browser plays nothing in a tab that nobody has clicked or typed in. */
export function soundAlarm() {
  if (!navigator.userActivation.hasBeenActive) return;
  audio ??= new AudioContext();
  const start = audio.currentTime;
  const oscillator = new OscillatorNode(audio, { type: "triangle" });
  tones.forEach((hertz, i) => oscillator.frequency.setValueAtTime(hertz, start + i * toneSeconds));
  oscillator.connect(new GainNode(audio, { gain: 0.3 })).connect(audio.destination);
  oscillator.start(start);
  oscillator.stop(start + tones.length * toneSeconds);
}
