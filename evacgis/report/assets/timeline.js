// The time slider, its play button and its cursor on the curve.

const PLAY_SECONDS = 14;

/** Calls `showStep` whenever the user moves time. Returns the means to move or stop it. */
function startTimeline(showStep) {
  const curves = DATA.timeline,
    slider = byId("minute"),
    play = byId("play"),
    cursor = byId("cursor");
  if (!curves) return { leave() {} };
  const last = curves.minute.length - 1;
  let timer = null;

  function describe(step) {
    const minute = say("minute", { n: number(curves.minute[step], 1) });
    const moment = say("moment", { inside: curves.inZone[step], arrived: curves.arrived[step] });
    const waiting = curves.waiting[step] ? ` · ${say("waiting", { n: curves.waiting[step] })}` : "";
    byId("moment").replaceChildren(el("b", {}, minute), moment, waiting);
    slider.setAttribute("aria-valuetext", `${minute}: ${moment}`);
  }

  function goTo(step) {
    const left = Number(cursor.dataset.left),
      width = cursor.dataset.right - left;
    cursor.setAttribute(
      "transform",
      `translate(${left + (width * curves.minute[step]) / curves.minute[last]})`,
    );
    cursor.setAttribute("visibility", "visible");
    slider.value = step;
    describe(step);
    showStep(step);
  }

  function pause() {
    clearInterval(timer);
    timer = null;
    play.setAttribute("aria-pressed", false);
  }

  slider.addEventListener("input", () => {
    pause();
    goTo(slider.valueAsNumber);
  });
  play.addEventListener("click", () => {
    if (timer) return pause();
    const stride = Math.ceil(last / 150);
    goTo(slider.valueAsNumber % last);
    play.setAttribute("aria-pressed", true);
    timer = setInterval(
      () => {
        goTo(Math.min(slider.valueAsNumber + stride, last));
        if (slider.valueAsNumber === last) pause();
      },
      Math.min(500, (1000 * PLAY_SECONDS * stride) / last),
    );
  });
  describe(0);
  return {
    goTo,
    leave() {
      pause();
      cursor.setAttribute("visibility", "hidden");
    },
  };
}
