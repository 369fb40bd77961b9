"""f-x deconvolution in scalar and quaternion forms."""
