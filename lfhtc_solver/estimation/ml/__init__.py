"""Normal-theory maximum likelihood for any linear model, in the conventions of lavaan."""
