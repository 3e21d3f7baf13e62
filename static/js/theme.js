// The theme's values, for drawings that cannot use CSS variables themselves.

const colours = new Map();
const listeners = [];

/** The present value of a colour variable such as "--ink". With `light`, its value on paper. */
export function colourOf(variable, light = false) {
  const key = `${variable} ${light}`;
  if (!colours.has(key)) {
    const probe = document.body.appendChild(document.createElement("i"));
    probe.style.cssText = `color: var(${variable}); ${light ? "color-scheme: light" : ""}`;
    colours.set(key, getComputedStyle(probe).color);
    probe.remove();
  }
  return colours.get(key);
}

export function typeAndLines() {
  const root = getComputedStyle(document.documentElement);
  return { family: root.fontFamily, scale: parseFloat(root.fontSize) / 16, lineWidth: +root.getPropertyValue("--line-width") };
}

export function onThemeChange(listener) {
  listeners.push(listener);
}

for (const query of ["(prefers-color-scheme: dark)", "print"]) {
  matchMedia(query).addEventListener("change", () => {
    colours.clear();
    listeners.forEach((listener) => listener());
  });
}
