// Says under each picture of index.html whether its texture is shown.
// It is written for old browsers too, since they are where the texture fails.
(function () {
  var box = document.getElementById("texture");
  var broken = !("noModule" in document.createElement("script") && window.IntersectionObserver);
  var words = {
    textured: "The texture is shown.",
    off: "The texture is turned off.",
    plain: "This file has no layer of texture.",
    failed: "The texture has failed, so none is added. The console may say why.",
    waiting: "This is the picture with no texture added.",
  };
  function review() {
    var outputs = document.querySelectorAll("output"), seen = {};
    for (var index = 0; index < outputs.length; index++) {
      var output = outputs[index], image = output.parentNode.parentNode.querySelector("img");
      var state = image.getAttribute("data-mtc-state") || (broken ? "failed" : "waiting");
      seen[state] = true;
      output.className = state;
      output.textContent = words[state === "textured" && !box.checked ? "off" : state];
    }
    box.parentNode.hidden = !seen.textured;
  }
  addEventListener("error", function (event) {
    if (event.target.type === "module" || /mtc\.js$/.test(event.filename)) broken = true;
    review();
  }, true);
  var changes = { subtree: true, attributes: true, attributeFilter: ["data-mtc-state"] };
  new MutationObserver(review).observe(document.body, changes);
  box.addEventListener("change", review);
  review();
})();
