"""The Tasmanian reef of Marzloff (2012), alone or as a managed coast."""

MODELS = {"triton": "scenario.document", "kelp-urchin": "kelp_urchin.document"}
VIEWS = {
    "assess": "assess.view",
    "brief": "assess.brief.view",
    "plan": "plan.view",
    "estimate": "estimate.view",
}
CLAIMS = {
    "field": ("TRITON against the sea", "claims.field"),
    "triton": ("TRITON (Marzloff 2012)", "claims.thesis"),
}
