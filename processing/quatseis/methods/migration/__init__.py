"""Wave-equation migration."""
