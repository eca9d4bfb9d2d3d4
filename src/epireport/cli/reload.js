// Added to each page of the preview: shows the build's state, and reloads at the same place.
{
  const { page, version } = document.currentScript.dataset;
  const banner = document.createElement("pre");
  banner.id = "preview-state";
  banner.setAttribute("role", "alert");
  banner.style.cssText =
    "position:fixed;inset:0 0 auto;z-index:9999;margin:0;padding:.6rem 1rem;max-height:60vh;" +
    "overflow:auto;white-space:pre-wrap;font:14px/1.4 monospace;color:#fff";
  document.body.append(banner);

  const show = (text, colour) => {
    Object.assign(banner, { textContent: text, hidden: !text });
    banner.style.background = colour;
  };

  const place = sessionStorage.getItem(page);
  sessionStorage.removeItem(page);
  if (place !== null) window.addEventListener("load", () => scrollTo(0, Number(place)));

  const follow = async () => {
    for (let seen = 0; ; ) {
      try {
        const state = await (await fetch(`/state?${seen}`)).json();
        seen = state.count;
        if ((state.versions[page] ?? "") !== version) break;
        if (state.error) show(`${state.error}\n\nThe page below is out of date.`, "#9b1c1c");
        else show(state.isBusy ? "Building…" : "", "#1f4e79");
      } catch {
        seen = 0;
        show("The preview has stopped, so this page may be out of date.", "#555");
        await new Promise((resolve) => setTimeout(resolve, 1000));
      }
    }
    sessionStorage.setItem(page, scrollY);
    history.scrollRestoration = "manual";
    location.reload();
  };
  show("", "");
  follow();
}
