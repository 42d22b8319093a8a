// A report opens ready to print.

const name = new URLSearchParams(location.hash.slice(1)).get("name");
if (name) {
  const line = Object.assign(document.createElement("p"), { className: "name", textContent: name });
  document.querySelector("h1").after(line);
  history.replaceState(null, "", location.pathname + location.search);
}

document.getElementById("print").addEventListener("click", () => print());
addEventListener("load", () => print());
