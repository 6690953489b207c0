<?xml version="1.0" encoding="UTF-8" standalone="yes"?>
<customUI xmlns="http://schemas.microsoft.com/office/2009/07/customui" onLoad="CharlieLoad">
  <ribbon>
    <tabs>
      <tab id="CharlieTab" label="Charlie XL" getVisible="CharlieTabVisible">
        <group id="CharlieAnswers" label="Allocation">
          <button id="CharlieOptimizeButton" label="Optimize" size="large" imageMso="CalculateNow" onAction="CharlieOptimize"
                  screentip="Optimize"
                  supertip="Find how much to put in each company, and write the Allocation, Risk, Sensitivity and Trades sheets."/>
          <button id="CharlieAnalyzeButton" label="Analyze" size="large" imageMso="ChartInsert" onAction="CharlieAnalyze"
                  screentip="Analyze"
                  supertip="Show the expected gain and the worst case of what you hold today. Changes nothing."/>
        </group>
        <group id="CharlieInputs" label="Inputs">
          <button id="CharlieCheckButton" label="Check inputs" size="large" imageMso="ErrorChecking" onAction="CharlieCheck"
                  screentip="Check inputs"
                  supertip="List every problem in your inputs, and go to the first."/>
          <button id="CharlieNewButton" label="New portfolio" size="large" imageMso="FileNew" onAction="CharlieNew"
                  screentip="New portfolio"
                  supertip="Open a new workbook with a guide and made-up companies to type over."/>
        </group>
      </tab>
    </tabs>
  </ribbon>
</customUI>
