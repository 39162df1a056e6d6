"""The layered profile: an AVIF, and a layer that gives back the texture which AV1 smoothed away."""
