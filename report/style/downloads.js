// A button under each figure that carries its own table: the points drawn, as gzipped CSV.
{
  const MARK = /table\.csv\.gz:([\w+/=]*)/;

  function source(image, length) {
    const [, encoded] = image.src.match(/^data:image\/svg\+xml;base64,(.*)/s) ?? [];
    return encoded ? atob(encoded.slice(0, length)) : "";
  }

  async function save(image, name) {
    const bytes = Uint8Array.from(atob(source(image).match(MARK)[1]), (c) => c.charCodeAt(0));
    const unpacked = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"));
    const table = new Blob([await new Response(unpacked).arrayBuffer()], { type: "text/csv" });
    const href = URL.createObjectURL(table);
    Object.assign(document.createElement("a"), { href, download: `${name}.csv` }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60000);
  }

  window.addEventListener("DOMContentLoaded", () => {
    for (const figure of document.querySelectorAll("[id^='fig-']")) {
      const [image, caption] = ["img", "figcaption"].map((name) => figure.querySelector(name));
      if (!image || !caption || !MARK.test(source(image, 4000))) continue;
      const button = document.createElement("button");
      Object.assign(button, { type: "button", className: "download", textContent: "Data (CSV)" });
      button.addEventListener("click", () => save(image, figure.id));
      caption.append(" ", button);
    }
  });
}
