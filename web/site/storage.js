// The browser's storage, which may be full or forbidden. What is `ofTab` goes when its tab is closed.

const shelf = (ofTab) => (ofTab ? sessionStorage : localStorage);

export function load(name, ofTab) {
  try {
    return shelf(ofTab).getItem(`backdrift/${name}`);
  } catch {
    return null;
  }
}

// No text removes it. Returns whether the browser allowed it.
export function store(name, ofTab, text) {
  try {
    if (text === undefined) shelf(ofTab).removeItem(`backdrift/${name}`);
    else shelf(ofTab).setItem(`backdrift/${name}`, text);
    return true;
  } catch {
    return false;
  }
}
