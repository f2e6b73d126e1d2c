"""What is asked for, and the sampled problem that it becomes on a grid."""
